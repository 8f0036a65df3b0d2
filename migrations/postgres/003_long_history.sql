-- A sample is in exactly one of four tables:
--
--   samples      plain rows: lab results, rare changes, and everything on plain PostgreSQL
--   frames       the last minutes of fast tags, 64 tags to a row
--   packed       with TimescaleDB, a compressed hypertable whose chunks are periods of 30 days
--   old_samples  the hypertable of one-day chunks, until Rotifer has emptied it
--
-- A tag's last sample of each period is never packed, and neither is a sparse
-- tag's. So latest, hourly and daily need not open the chunks.

-- +goose Up
-- +goose StatementBegin
DO $$
DECLARE
    home text := (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'timescaledb');
    chunked boolean := false;
BEGIN
    IF home IS NOT NULL THEN
        chunked := EXISTS (SELECT FROM timescaledb_information.hypertables
                           WHERE hypertable_schema = 'rotifer_data' AND hypertable_name = 'samples');
    END IF;
    IF NOT chunked THEN
        CREATE TABLE rotifer_data.old_samples (LIKE rotifer_data.samples);
        ANALYZE rotifer_data.old_samples;
        RETURN;
    END IF;
    IF current_setting('timescaledb.license') = 'timescale' THEN
        EXECUTE format($q$SELECT %s.delete_job(job_id) FROM timescaledb_information.jobs
                          WHERE hypertable_schema = 'rotifer_data' AND hypertable_name = 'samples'$q$, home);
    END IF;
    ALTER TABLE rotifer_data.samples RENAME TO old_samples;
    CREATE TABLE rotifer_data.samples (LIKE rotifer_data.old_samples, CONSTRAINT samples_key PRIMARY KEY (tag_id, time));
END $$;
-- +goose StatementEnd

-- It has no unique index, which would stop TimescaleDB from compressing rows as they come.
CREATE TABLE rotifer_data.packed (LIKE rotifer_data.samples);
CREATE INDEX ON rotifer_data.packed (tag_id, time);

CREATE TABLE rotifer_data.packing (
    tag_id     integer PRIMARY KEY,
    has_packed boolean NOT NULL DEFAULT false,
    pack_from  timestamptz NOT NULL DEFAULT '-infinity' -- earlier periods have too few plain rows to pack
);

-- A tag has the place id % 64 in the frames of group id / 64. A place whose bit
-- in fresh is not set repeats the frame before, so the last frame has the newest of each.
CREATE TABLE rotifer_data.frames (
    plant_id  integer NOT NULL,
    tag_group integer NOT NULL,
    number    bigint GENERATED ALWAYS AS IDENTITY (CACHE 100),
    earliest  timestamptz NOT NULL, -- of its fresh samples
    latest    timestamptz NOT NULL,
    fresh     bigint NOT NULL,
    times     timestamptz[] NOT NULL,
    readings  double precision[] NOT NULL,
    qualities bytea NOT NULL,
    PRIMARY KEY (plant_id, tag_group, number, earliest, latest) -- with the times, so that a search skips most rows unread
);
ALTER TABLE rotifer_data.frames ALTER times SET STORAGE PLAIN, ALTER readings SET STORAGE PLAIN, ALTER qualities SET STORAGE PLAIN;

-- The hours that the views list. With a table of them, a query's range of time
-- chooses the hours before any tag is read.
CREATE TABLE rotifer_data.calendar (hour timestamptz PRIMARY KEY WITH (fillfactor = 100));
INSERT INTO rotifer_data.calendar
SELECT generate_series(min(first), least(now() + interval '10 years', max(to_timestamp(rolled / 1000))), interval '1 hour')
FROM rotifer_data.tags t
CROSS JOIN LATERAL (SELECT min(hour) AS first FROM rotifer_data.hours WHERE tag_id = t.id AND hour >= '1990-01-01 00:00Z') h
WHERE NOT sparse;
INSERT INTO rotifer_data.calendar
SELECT DISTINCT hour FROM rotifer_data.tags t CROSS JOIN LATERAL (
    SELECT hour FROM rotifer_data.hours WHERE tag_id = t.id AND t.sparse
    UNION ALL SELECT hour FROM rotifer_data.hours WHERE tag_id = t.id AND hour < '1990-01-01 00:00Z'
) h ON CONFLICT DO NOTHING;
DELETE FROM rotifer_data.hours WHERE tag_id = ANY (ARRAY(SELECT id FROM rotifer_data.tags WHERE sparse));

ALTER TABLE rotifer_data.plants ADD zone text NOT NULL DEFAULT 'UTC', ADD day_starts interval NOT NULL DEFAULT '0';
-- The plant's time at that position: values are known to have held until then.
ALTER TABLE rotifer_data.feeds ADD recorded timestamptz;

-- A character that the database's encoding lacks is written as <U+2082>.
-- +goose StatementBegin
CREATE FUNCTION rotifer_data.from_utf8(bytes bytea) RETURNS text LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
    result text := '';
    size integer;
    code integer;
BEGIN
    IF getdatabaseencoding() IN ('UTF8', 'SQL_ASCII') THEN
        RETURN convert_from(bytes, 'UTF8');
    END IF;
    BEGIN
        RETURN convert_from(bytes, 'UTF8');
    EXCEPTION WHEN untranslatable_character THEN
    END;
    WHILE length(bytes) > 0 LOOP
        code := get_byte(bytes, 0);
        size := CASE WHEN code < 128 THEN 1 WHEN code < 224 THEN 2 WHEN code < 240 THEN 3 ELSE 4 END;
        BEGIN
            result := result || convert_from(substr(bytes, 1, size), 'UTF8');
        EXCEPTION WHEN untranslatable_character THEN
            code := code & (127 >> size);
            FOR i IN 1 .. size - 1 LOOP
                code := code << 6 | (get_byte(bytes, i) & 63);
            END LOOP;
            result := result || '<U+' || upper(to_hex(code)) || '>';
        END;
        bytes := substr(bytes, size + 1);
    END LOOP;
    RETURN result;
END $$;
-- +goose StatementEnd

-- Earlier releases stored the bytes of UTF-8 as if they were in the database's encoding.
-- +goose StatementBegin
CREATE FUNCTION rotifer_data.mended(garbled text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN rotifer_data.from_utf8(convert_to(garbled, getdatabaseencoding()));
EXCEPTION WHEN character_not_in_repertoire THEN
    RETURN garbled; -- it is not UTF-8, so it was right
END $$;
-- +goose StatementEnd
-- +goose StatementBegin
DO $$
BEGIN
    IF getdatabaseencoding() NOT IN ('UTF8', 'SQL_ASCII') THEN
        UPDATE rotifer_data.plants SET name = rotifer_data.mended(name);
        UPDATE rotifer_data.renames SET former = rotifer_data.mended(former), present = rotifer_data.mended(present);
        UPDATE rotifer_data.tags SET name = rotifer_data.mended(name), unit = rotifer_data.mended(unit), tag = rotifer_data.mended(tag),
            description = rotifer_data.mended(description),
            shown_name = rotifer_data.mended(shown_name), shown_unit = rotifer_data.mended(shown_unit);
        UPDATE rotifer_data.events SET actor = rotifer_data.mended(actor), action = rotifer_data.mended(action),
            subject = rotifer_data.mended(subject), detail = rotifer_data.mended(detail::text)::jsonb
        WHERE concat(actor, action, subject, detail) ~ '[^[:ascii:]]';
    END IF;
END $$;
-- +goose StatementEnd
DROP FUNCTION rotifer_data.mended;

-- Every part of a tag, with its plant.
CREATE VIEW rotifer_data.parts AS
SELECT t.*, p.name AS plant, coalesce(p.horizon, 'infinity') AS horizon
FROM rotifer_data.tags t JOIN rotifer_data.plants p ON p.id = t.plant_id;

CREATE VIEW rotifer_data.recorded AS
SELECT plant_id, recorded FROM rotifer_data.leases JOIN rotifer_data.feeds USING (plant_id, folder);

-- Every part with its newest sample, if any, and the first hour that its rollups lack.
CREATE VIEW rotifer_data.newest AS
SELECT t.*, to_timestamp(floor(t.rolled / 3.6e6::float8) * 3600) AS open_hour, best.time,
       CASE best.time WHEN plain.time THEN plain.value WHEN framed.time THEN framed.value ELSE earlier.value END AS value,
       CASE best.time WHEN plain.time THEN plain.quality WHEN framed.time THEN framed.quality ELSE earlier.quality END AS quality
FROM rotifer_data.parts t
LEFT JOIN LATERAL (SELECT * FROM rotifer_data.samples WHERE tag_id = t.id AND time < t.horizon ORDER BY time DESC LIMIT 1) plain ON true
LEFT JOIN LATERAL (
    SELECT * FROM (SELECT * FROM rotifer_data.old_samples WHERE tag_id = t.id AND time < t.horizon ORDER BY time DESC LIMIT 1) last
    WHERE EXISTS (SELECT FROM rotifer_data.old_samples) OFFSET 0 -- an empty table is asked once, not for each tag
) earlier ON true
LEFT JOIN LATERAL (
    SELECT * FROM (
        SELECT times[t.id % 64 + 1] AS time, nullif(readings[t.id % 64 + 1], 'NaN') AS value, get_byte(qualities, t.id % 64)::smallint AS quality
        FROM rotifer_data.frames WHERE plant_id = t.plant_id AND tag_group = t.id / 64 ORDER BY number DESC LIMIT 1
    ) last WHERE (SELECT min(plant_id) FROM rotifer_data.frames) IS NOT NULL OFFSET 0
) framed ON framed.time > '-infinity' AND framed.time < t.horizon
CROSS JOIN LATERAL (SELECT greatest(plain.time, framed.time, earlier.time) AS time) best;

-- All that a sparse tag has.
CREATE VIEW rotifer_data.results AS
SELECT tag_id, time, value, quality FROM rotifer_data.samples
UNION ALL SELECT tag_id, time, value, quality FROM rotifer_data.old_samples;

-- A lab result that was entered under two names counts once.
CREATE OR REPLACE VIEW rotifer.samples AS
SELECT t.plant, t.shown_name AS tag, s.time,
       CASE WHEN s.quality > 0 THEN rotifer_data.converted(s.value, t.shown_scale, t.shown_offset) END AS value,
       t.shown_unit AS unit, (ARRAY['bad', 'uncertain', 'good'])[s.quality + 1] AS quality
FROM rotifer_data.parts t CROSS JOIN LATERAL (
    SELECT time, value, quality FROM rotifer_data.samples WHERE tag_id = t.id
    UNION ALL SELECT time, value, quality FROM rotifer_data.packed WHERE tag_id = t.id AND NOT t.sparse
    UNION ALL SELECT time, value, quality FROM rotifer_data.old_samples WHERE tag_id = t.id
    UNION ALL SELECT times[t.id % 64 + 1], nullif(readings[t.id % 64 + 1], 'NaN'), get_byte(qualities, t.id % 64)::smallint
    FROM rotifer_data.frames WHERE plant_id = t.plant_id AND tag_group = t.id / 64 AND fresh >> (t.id % 64) & 1 = 1
) s
WHERE NOT t.sparse OR NOT EXISTS (
    SELECT FROM rotifer_data.tags later
    WHERE later.plant_id = t.plant_id AND later.shown_name = t.shown_name AND later.id > t.id
      AND EXISTS (SELECT FROM rotifer_data.results WHERE tag_id = later.id AND time = s.time OFFSET 0));

-- A value counts as present only while its Rotifer renews the lease. One whose
-- sample retention has taken comes from the rollups, with the hour of that sample.
CREATE OR REPLACE VIEW rotifer.latest AS
SELECT DISTINCT ON (t.shown_name, t.plant) t.plant, t.shown_name AS tag, s.time,
       CASE WHEN s.quality > 0 AND live THEN rotifer_data.converted(s.value, t.shown_scale, t.shown_offset) END AS value,
       t.shown_unit AS unit, CASE WHEN live THEN (ARRAY['bad', 'uncertain', 'good'])[s.quality + 1] ELSE 'bad' END AS quality
FROM rotifer_data.newest t
JOIN rotifer_data.leases l USING (plant_id)
LEFT JOIN LATERAL (SELECT * FROM rotifer_data.hours WHERE t.time IS NULL AND tag_id = t.id AND hour < t.horizon ORDER BY hour DESC LIMIT 1) h ON true
CROSS JOIN LATERAL (
    SELECT coalesce(t.time, h.hour) AS time, coalesce(t.value, h.last_value) AS value,
           coalesce(t.quality, CASE WHEN h.last_value IS NULL THEN 0 ELSE 2 END) AS quality,
           t.sparse OR l.run <> '' AND l.renewed > now() - interval '15 seconds' AS live
) s
WHERE s.time IS NOT NULL
ORDER BY t.shown_name, t.plant, s.time DESC, t.id DESC;

-- The tags whose values hold, each with its parts and the time that hourly covers.
CREATE VIEW rotifer_data.held_tags AS
SELECT plant, shown_name AS tag, shown_unit AS unit,
       array_agg(id) AS ids, array_agg(shown_scale) AS scales, array_agg(shown_offset) AS shifts,
       min((SELECT min(hour) FROM rotifer_data.hours WHERE tag_id = t.id)) AS first,
       least(min(horizon),
             -- An hour is not finished while a part has samples in it that are not rolled up.
             min(open_hour) FILTER (WHERE time >= open_hour),
             -- A part that another continues is rolled up an hour beyond its end.
             greatest(max(recorded), max(open_hour - CASE WHEN shown_name = tag AND (name, unit) <> (shown_name, shown_unit)
                                                          THEN interval '1 hour' ELSE '0' END))) AS finished
FROM rotifer_data.newest t LEFT JOIN rotifer_data.recorded USING (plant_id)
WHERE NOT sparse GROUP BY 1, 2, 3;

-- sum is the integral over the good milliseconds, and weight is their number.
CREATE VIEW rotifer_data.held_hours AS
SELECT t.plant, t.tag, t.unit, c.hour, least(h.min, carried) AS min, greatest(h.max, carried) AS max,
       coalesce(h.integral, 0) + coalesce(carried * lead_ms, 0) AS sum,
       h.good_ms + CASE WHEN carried IS NULL THEN 0 ELSE lead_ms END AS weight
FROM rotifer_data.held_tags t
JOIN rotifer_data.calendar c ON c.hour >= t.first AND c.hour <= t.finished - interval '1 hour'
CROSS JOIN LATERAL (
    SELECT coalesce(min(lead_ms) FILTER (WHERE own), 3600000) AS lead_ms, coalesce(sum(good_ms) FILTER (WHERE own), 0) AS good_ms,
           sum(integral * scale + shift * good_ms) FILTER (WHERE own) AS integral,
           min(rotifer_data.converted(min, scale, shift)) FILTER (WHERE own) AS min,
           max(rotifer_data.converted(max, scale, shift)) FILTER (WHERE own) AS max,
           (array_agg(rotifer_data.converted(last_value, scale, shift) ORDER BY hour DESC, last_value IS NULL, id DESC)
               FILTER (WHERE NOT own))[1] AS last_value
    FROM unnest(t.ids, t.scales, t.shifts) part (id, scale, shift)
    CROSS JOIN LATERAL (SELECT *, hour = c.hour AS own FROM rotifer_data.hours WHERE tag_id = id AND hour <= c.hour ORDER BY hour DESC LIMIT 2) last_two
) parts
CROSS JOIN LATERAL (
    -- Parts that share an hour add up, but not to more than the hour.
    SELECT min, max, least(good_ms, 3600000 - lead_ms) AS good_ms,
           integral * least(1, (3600000 - lead_ms)::float8 / greatest(good_ms, 1)) AS integral,
           CASE WHEN lead_ms > 0 THEN last_value END AS carried
) h;

CREATE VIEW rotifer_data.sparse_tags AS
SELECT plant, shown_name AS tag, shown_unit AS unit,
       array_agg(id) AS ids, array_agg(shown_scale) AS scales, array_agg(shown_offset) AS shifts
FROM rotifer_data.parts WHERE sparse GROUP BY 1, 2, 3;

CREATE OR REPLACE VIEW rotifer.hourly AS
SELECT plant, tag, hour AS time, min, max, CASE WHEN weight > 0 THEN least(greatest(sum / weight, min), max) END AS mean,
       unit, weight / 3600000.0::float8 AS good
FROM rotifer_data.held_hours
UNION ALL
SELECT t.plant, t.tag, c.hour, r.min, r.max, r.mean, t.unit, r.good
FROM rotifer_data.sparse_tags t CROSS JOIN rotifer_data.calendar c CROSS JOIN LATERAL (
    SELECT min(value), max(value), avg(value) AS mean, least(count(value), 1)::float8 AS good FROM (
        SELECT DISTINCT ON (time) CASE WHEN quality = 2 THEN rotifer_data.converted(value, scale, shift) END AS value
        FROM unnest(t.ids, t.scales, t.shifts) part (id, scale, shift) CROSS JOIN LATERAL (
            SELECT * FROM rotifer_data.results WHERE tag_id = id AND time >= c.hour AND time < c.hour + interval '1 hour' OFFSET 0
        ) own ORDER BY time, id DESC
    ) once HAVING count(*) > 0
) r;

-- DISTINCT makes the planner choose the days first, and then read each tag's.
CREATE VIEW rotifer_data.plant_days AS
SELECT DISTINCT p.name AS plant, midnight::date AS day,
       (midnight + p.day_starts) AT TIME ZONE p.zone AS start, (midnight + p.day_starts + interval '1 day') AT TIME ZONE p.zone AS finish
FROM rotifer_data.plants p CROSS JOIN generate_series(
    (SELECT date_trunc('day', min(hour) AT TIME ZONE 'UTC') - interval '2 days' FROM rotifer_data.calendar),
    (SELECT max(hour) AT TIME ZONE 'UTC' + interval '1 day' FROM rotifer_data.calendar), interval '1 day') midnight;

CREATE VIEW rotifer.daily AS
SELECT t.plant, t.tag, d.day, d.start AS time, h.min, h.max, CASE WHEN weight > 0 THEN least(greatest(sum / weight, h.min), h.max) END AS mean,
       t.unit, least(1, weight / extract(epoch FROM d.finish - d.start)::float8 / 1000) AS good
FROM rotifer_data.held_tags t JOIN rotifer_data.plant_days d ON d.plant = t.plant AND d.finish > t.first AND d.start < t.finished
CROSS JOIN LATERAL (
    SELECT min(min), max(max), sum(sum), sum(weight)::float8 AS weight FROM (
        SELECT * FROM rotifer_data.held_hours WHERE plant = t.plant AND tag = t.tag AND hour >= d.start AND hour < d.finish
    ) hours HAVING count(*) > 0
) h
UNION ALL
SELECT t.plant, t.tag, d.day, d.start, r.min, r.max, r.mean, t.unit, r.good
FROM rotifer_data.sparse_tags t JOIN rotifer_data.plant_days d ON d.plant = t.plant CROSS JOIN LATERAL (
    SELECT min(value), max(value), avg(value) AS mean, least(count(value), 1)::float8 AS good FROM (
        SELECT DISTINCT ON (time) CASE WHEN quality = 2 THEN rotifer_data.converted(value, scale, shift) END AS value
        FROM unnest(t.ids, t.scales, t.shifts) part (id, scale, shift) CROSS JOIN LATERAL (
            SELECT * FROM rotifer_data.results WHERE tag_id = id AND time >= d.start AND time < d.finish OFFSET 0
        ) own ORDER BY time, id DESC
    ) once HAVING count(*) > 0
) r;

-- The sample that holds at a time. Where retention has taken it, the rollups still have its value.
-- +goose StatementBegin
CREATE FUNCTION rotifer_data.held_at(of_plant text, of_tag text, moment timestamptz)
RETURNS TABLE ("time" timestamptz, value float8, unit text, quality text) LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_column
DECLARE
    period_ago timestamptz := moment - interval '720 hours';
BEGIN
    RETURN QUERY
    SELECT moment, CASE WHEN s.quality > 0 THEN rotifer_data.converted(s.value, t.shown_scale, t.shown_offset) END,
           t.shown_unit, (ARRAY['bad', 'uncertain', 'good'])[s.quality + 1]
    FROM rotifer_data.parts t CROSS JOIN LATERAL (
        (SELECT time, value, quality FROM rotifer_data.samples WHERE tag_id = t.id AND time <= moment ORDER BY time DESC LIMIT 1)
        UNION ALL (SELECT time, value, quality FROM rotifer_data.old_samples WHERE tag_id = t.id AND time <= moment ORDER BY time DESC LIMIT 1)
        UNION ALL (SELECT time, value, quality FROM rotifer_data.packed WHERE tag_id = t.id AND time <= moment AND time > period_ago
                   ORDER BY time DESC LIMIT 1)
        UNION ALL SELECT times[t.id % 64 + 1], nullif(readings[t.id % 64 + 1], 'NaN'), get_byte(qualities, t.id % 64)::smallint FROM rotifer_data.frames
                  WHERE plant_id = t.plant_id AND tag_group = t.id / 64 AND fresh >> (t.id % 64) & 1 = 1 AND times[t.id % 64 + 1] <= moment
                    AND earliest <= moment
        UNION ALL (SELECT hour, last_value, CASE WHEN last_value IS NULL THEN 0 ELSE 2 END::smallint FROM rotifer_data.hours
                   WHERE tag_id = t.id AND hour <= least(moment, to_timestamp(t.pruned / 1000)) - interval '1 hour' ORDER BY hour DESC LIMIT 1)
    ) s
    WHERE t.plant = of_plant AND t.shown_name = of_tag AND NOT t.sparse AND moment >= to_timestamp(t.pruned / 1000)
    ORDER BY s.time DESC, t.id DESC LIMIT 1;
END $$;
-- +goose StatementEnd

-- A tag's samples in a range, after the value that holds at its start, and before
-- the one that holds at its end or, if that is earlier, where the record ends.
-- +goose StatementBegin
CREATE FUNCTION rotifer.trend(plant text, tag text, start timestamptz, finish timestamptz)
RETURNS TABLE ("time" timestamptz, value float8, unit text, quality text) LANGUAGE plpgsql STABLE
SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    known timestamptz;
    holds boolean;
BEGIN
    SELECT least(finish, min(t.horizon), greatest(max(r.recorded), max(t.time), '-infinity')), NOT bool_or(t.sparse) INTO known, holds
    FROM rotifer_data.newest t LEFT JOIN rotifer_data.recorded r USING (plant_id) WHERE t.plant = trend.plant AND t.shown_name = trend.tag;
    IF start <= known THEN
        RETURN QUERY SELECT * FROM rotifer_data.held_at(plant, tag, start);
    END IF;
    RETURN QUERY SELECT s.time, s.value, s.unit, s.quality FROM rotifer.samples s
    WHERE s.plant = trend.plant AND s.tag = trend.tag AND s.time >= start AND s.time < finish
      AND (NOT holds OR s.time > start AND s.time < known) ORDER BY s.time;
    IF start < known THEN
        RETURN QUERY SELECT * FROM rotifer_data.held_at(plant, tag, known);
    END IF;
END $$;
-- +goose StatementEnd
REVOKE ALL ON FUNCTION rotifer.trend, rotifer_data.held_at FROM PUBLIC;

-- Who could read samples and hourly can read what is new of the same kind.
-- +goose StatementBegin
DO $$
DECLARE
    reader record;
BEGIN
    FOR reader IN
        SELECT relname, CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS role FROM pg_class, aclexplode(relacl)
        WHERE oid IN ('rotifer.samples'::regclass, 'rotifer.hourly'::regclass) AND privilege_type = 'SELECT'
    LOOP
        EXECUTE CASE reader.relname WHEN 'hourly' THEN 'GRANT SELECT ON rotifer.daily' ELSE 'GRANT EXECUTE ON FUNCTION rotifer.trend' END
            || ' TO ' || reader.role;
    END LOOP;
END $$;
-- +goose StatementEnd
