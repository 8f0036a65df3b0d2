-- A row of rotifer_data.tags keeps the name and unit that its samples were
-- recorded under. A tag that is renamed or changes its unit has several rows,
-- its parts, which the views join and convert. No sample is rewritten.

-- +goose Up
ALTER TABLE rotifer_data.tags
    DROP CONSTRAINT tags_plant_id_name_key,
    ADD tag          text, -- the present name of its tag
    ADD shown_name   text, -- it is read under this name, in this unit,
    ADD shown_unit   text,
    ADD shown_scale  double precision NOT NULL DEFAULT 1, -- as value * scale + offset
    ADD shown_offset double precision NOT NULL DEFAULT 0;
UPDATE rotifer_data.tags SET tag = name, shown_name = name, shown_unit = unit;
CREATE INDEX tags_by_shown_name ON rotifer_data.tags (plant_id, shown_name);
ALTER TABLE rotifer_data.tags ALTER tag SET NOT NULL, ALTER shown_name SET NOT NULL, ALTER shown_unit SET NOT NULL;

-- The renames that have been applied to rotifer_data.tags.
CREATE TABLE rotifer_data.renames (
    plant_id integer NOT NULL REFERENCES rotifer_data.plants,
    id       text NOT NULL,
    former   text NOT NULL,
    present  text NOT NULL,
    PRIMARY KEY (plant_id, id)
);

-- Set while a clock that was ahead has left samples in the future: they lie beyond it.
ALTER TABLE rotifer_data.plants ADD horizon timestamptz;

-- It rounds to twelve digits, so that 3300 mg/L is exactly 3.3 g/L.
CREATE FUNCTION rotifer_data.converted(value float8, scale float8, shift float8) RETURNS float8
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN scale = 1 AND shift = 0 THEN value ELSE to_char(value * scale + shift, '9.99999999999EEEE')::float8 END;

CREATE OR REPLACE VIEW rotifer.tags AS
SELECT p.name AS plant, t.shown_name AS tag, t.shown_unit AS unit, t.description, t.sparse
FROM rotifer_data.tags t JOIN rotifer_data.plants p ON p.id = t.plant_id
WHERE NOT EXISTS (SELECT FROM rotifer_data.tags WHERE plant_id = t.plant_id AND shown_name = t.shown_name AND id > t.id);

-- A lab result that was entered under two names counts once.
CREATE OR REPLACE VIEW rotifer.samples AS
SELECT p.name AS plant, t.shown_name AS tag, s.time,
       CASE WHEN s.quality > 0 THEN rotifer_data.converted(s.value, t.shown_scale, t.shown_offset) END AS value,
       t.shown_unit AS unit, (ARRAY['bad', 'uncertain', 'good'])[s.quality + 1] AS quality
FROM rotifer_data.samples s
JOIN rotifer_data.tags t ON t.id = s.tag_id
JOIN rotifer_data.plants p ON p.id = t.plant_id
WHERE NOT t.sparse OR NOT EXISTS (
    SELECT FROM rotifer_data.tags later
    WHERE later.plant_id = t.plant_id AND later.shown_name = t.shown_name AND later.id > t.id
      AND EXISTS (SELECT FROM rotifer_data.samples WHERE tag_id = later.id AND time = s.time OFFSET 0));

-- A value counts as present only while its Rotifer renews the lease.
CREATE OR REPLACE VIEW rotifer.latest AS
SELECT p.name AS plant, t.shown_name AS tag, s.time,
       CASE WHEN s.quality > 0 AND live THEN s.value END AS value, t.shown_unit AS unit,
       CASE WHEN live THEN (ARRAY['bad', 'uncertain', 'good'])[s.quality + 1] ELSE 'bad' END AS quality
FROM (SELECT DISTINCT plant_id, shown_name, shown_unit, sparse FROM rotifer_data.tags) t
JOIN rotifer_data.plants p ON p.id = t.plant_id
JOIN rotifer_data.leases l ON l.plant_id = p.id
CROSS JOIN LATERAL (SELECT t.sparse OR l.run <> '' AND l.renewed > now() - interval '15 seconds' AS live) state
CROSS JOIN LATERAL (
    SELECT own.time, rotifer_data.converted(own.value, part.shown_scale, part.shown_offset) AS value, own.quality
    FROM rotifer_data.tags part
    CROSS JOIN LATERAL (
        SELECT * FROM rotifer_data.samples WHERE tag_id = part.id AND time < coalesce(p.horizon, 'infinity') ORDER BY time DESC LIMIT 1
    ) own
    WHERE part.plant_id = t.plant_id AND part.shown_name = t.shown_name
    ORDER BY own.time DESC, part.id DESC LIMIT 1
) s;

-- One row for every hour from a tag's first sample to its last finished hour,
-- also for hours in which the value did not change.
CREATE OR REPLACE VIEW rotifer.hourly AS
SELECT p.name AS plant, t.shown_name AS tag, h.hour AS time, h.min, h.max,
       CASE WHEN h.good_ms > 0 THEN least(greatest(h.integral / h.good_ms, h.min), h.max) END AS mean,
       t.shown_unit AS unit, h.good_ms / 3600000.0::float8 AS good
FROM (
    SELECT plant_id, shown_name, shown_unit, count(*) AS parts, max(id) FILTER (WHERE current) AS current_id,
           max(rolled) FILTER (WHERE current) AS current_rolled,
           -- A part that another continues is rolled up an hour beyond its end.
           max(rolled - CASE WHEN shown_name = tag AND NOT current THEN 3600000 ELSE 0 END) AS rolled
    FROM (SELECT *, (name, unit) = (shown_name, shown_unit) AS current FROM rotifer_data.tags WHERE NOT sparse) part
    GROUP BY 1, 2, 3
) t
JOIN rotifer_data.plants p ON p.id = t.plant_id
CROSS JOIN LATERAL (
    -- An hour is not finished while the current part has samples in it that are not rolled up.
    SELECT least(to_timestamp(t.rolled / 1000), p.horizon, CASE WHEN t.parts > 1 THEN (
        SELECT min(time) FROM rotifer_data.samples WHERE tag_id = t.current_id AND time >= to_timestamp(t.current_rolled / 3600000 * 3600)
    ) END) AS finished OFFSET 0
) state
CROSS JOIN LATERAL (
    SELECT *, CASE WHEN lead_ms > 0 THEN lag(last_value) OVER byhour END AS carried, lead(hour) OVER byhour AS next
    FROM (
        -- Parts that share an hour add up, but not to more than the hour.
        SELECT hour, min(lead_ms) AS lead_ms, least(sum(good_ms), 3600000 - min(lead_ms)) AS good_ms,
               sum(integral * shown_scale + shown_offset * good_ms)
                   * least(1, (3600000 - min(lead_ms))::float8 / greatest(sum(good_ms), 1)) AS integral,
               min(rotifer_data.converted(min, shown_scale, shown_offset)) AS min,
               max(rotifer_data.converted(max, shown_scale, shown_offset)) AS max,
               (array_agg(rotifer_data.converted(last_value, shown_scale, shown_offset) ORDER BY part.id DESC)
                   FILTER (WHERE last_value IS NOT NULL))[1] AS last_value
        FROM rotifer_data.tags part JOIN rotifer_data.hours ON tag_id = part.id
        WHERE part.plant_id = t.plant_id AND part.shown_name = t.shown_name AND hour <= finished - interval '1 hour'
        GROUP BY hour
    ) joined WINDOW byhour AS (ORDER BY hour)
) r
CROSS JOIN LATERAL (
    SELECT r.hour, least(r.min, r.carried) AS min, greatest(r.max, r.carried) AS max,
           r.integral + coalesce(r.carried * r.lead_ms, 0) AS integral,
           r.good_ms + CASE WHEN r.carried IS NULL THEN 0 ELSE r.lead_ms END AS good_ms
    UNION ALL
    SELECT steady, r.last_value, r.last_value, r.last_value * 3600000,
           CASE WHEN r.last_value IS NULL THEN 0 ELSE 3600000 END
    FROM generate_series(r.hour + interval '1 hour', coalesce(r.next, finished) - interval '1 hour', interval '1 hour') steady
) h;
