-- The tables are in rotifer_data; people read the views in rotifer. Where
-- TimescaleDB is present, samples is made a hypertable after the migrations.

-- +goose Up
CREATE TABLE rotifer_data.plants (
    id   integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL UNIQUE
);

-- Which Rotifer runs each plant. It renews its row every second.
CREATE TABLE rotifer_data.leases (
    plant_id integer PRIMARY KEY REFERENCES rotifer_data.plants,
    folder   text NOT NULL, -- names its data folder
    run      text NOT NULL, -- names its process; empty after a clean stop
    host     text NOT NULL,
    backend  integer NOT NULL,
    renewed  timestamptz NOT NULL
);

-- The last spool record stored from each data folder. It moves in the same
-- transaction as the samples, which makes delivery exactly-once.
CREATE TABLE rotifer_data.feeds (
    plant_id integer NOT NULL REFERENCES rotifer_data.plants,
    folder   text NOT NULL,
    position bigint NOT NULL,
    PRIMARY KEY (plant_id, folder)
);

-- A tag belongs to one plant, and keys all of its samples and rollups.
CREATE TABLE rotifer_data.tags (
    id          integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    plant_id    integer NOT NULL REFERENCES rotifer_data.plants,
    name        text NOT NULL,
    unit        text NOT NULL,
    description text NOT NULL,
    sparse      boolean NOT NULL,
    rolled      bigint NOT NULL, -- rollups are complete up to here (ms since 1970)
    pruned      bigint NOT NULL, -- only rollups are left before here
    UNIQUE (plant_id, name)
);

-- No foreign key: checking it would cost more than storing the row.
CREATE TABLE rotifer_data.samples (
    time    timestamptz NOT NULL,
    value   double precision,
    tag_id  integer NOT NULL,
    quality smallint NOT NULL, -- 0 bad, 1 uncertain, 2 good
    PRIMARY KEY (tag_id, time)
);

-- Rollups of every width, in the compressed blocks of the embedded engine.
CREATE TABLE rotifer_data.rollups (
    tag_id integer NOT NULL,
    level  smallint NOT NULL,
    bound  bigint NOT NULL,
    data   bytea NOT NULL,
    PRIMARY KEY (tag_id, level, bound)
);
ALTER TABLE rotifer_data.rollups ALTER data SET STORAGE EXTERNAL;

-- The hourly rollups again, for SQL. A row covers the time from the hour's
-- first sample to the hour's end; before that, the previous row's value holds.
CREATE TABLE rotifer_data.hours (
    tag_id     integer NOT NULL,
    hour       timestamptz NOT NULL,
    lead_ms    integer NOT NULL, -- until the first sample
    good_ms    integer NOT NULL,
    integral   double precision NOT NULL,
    min        double precision,
    max        double precision,
    last_value double precision, -- null unless good
    PRIMARY KEY (tag_id, hour)
);

CREATE TABLE rotifer_data.events (
    plant_id integer NOT NULL REFERENCES rotifer_data.plants,
    stream   text NOT NULL,
    id       bigint NOT NULL,
    time     timestamptz NOT NULL,
    actor    text NOT NULL,
    action   text NOT NULL,
    subject  text NOT NULL,
    detail   jsonb NOT NULL,
    PRIMARY KEY (plant_id, time, stream, id)
);

CREATE SCHEMA rotifer;

CREATE VIEW rotifer.tags AS
SELECT p.name AS plant, t.name AS tag, t.unit, t.description, t.sparse
FROM rotifer_data.tags t JOIN rotifer_data.plants p ON p.id = t.plant_id;

CREATE VIEW rotifer.samples AS
SELECT p.name AS plant, t.name AS tag, s.time,
       CASE WHEN s.quality > 0 THEN s.value END AS value, t.unit,
       (ARRAY['bad', 'uncertain', 'good'])[s.quality + 1] AS quality
FROM rotifer_data.samples s
JOIN rotifer_data.tags t ON t.id = s.tag_id
JOIN rotifer_data.plants p ON p.id = t.plant_id;

-- A value counts as present only while its Rotifer renews the lease.
CREATE VIEW rotifer.latest AS
SELECT p.name AS plant, t.name AS tag, s.time,
       CASE WHEN s.quality > 0 AND live THEN s.value END AS value, t.unit,
       CASE WHEN live THEN (ARRAY['bad', 'uncertain', 'good'])[s.quality + 1] ELSE 'bad' END AS quality
FROM rotifer_data.tags t
JOIN rotifer_data.plants p ON p.id = t.plant_id
JOIN rotifer_data.leases l ON l.plant_id = p.id
CROSS JOIN LATERAL (SELECT t.sparse OR l.run <> '' AND l.renewed > now() - interval '15 seconds' AS live) state
CROSS JOIN LATERAL (SELECT * FROM rotifer_data.samples WHERE tag_id = t.id ORDER BY time DESC LIMIT 1) s;

-- One row for every hour from a tag's first sample to its last finished hour,
-- also for hours in which the value did not change.
CREATE VIEW rotifer.hourly AS
SELECT p.name AS plant, t.name AS tag, h.hour AS time, h.min, h.max,
       h.integral / nullif(h.good_ms, 0) AS mean, t.unit, h.good_ms / 3600000.0::float8 AS good
FROM rotifer_data.tags t
JOIN rotifer_data.plants p ON p.id = t.plant_id
CROSS JOIN LATERAL (
    SELECT *, CASE WHEN lead_ms > 0 THEN lag(last_value) OVER byhour END AS carried, lead(hour) OVER byhour AS next
    FROM rotifer_data.hours WHERE tag_id = t.id WINDOW byhour AS (ORDER BY hour)
) r
CROSS JOIN LATERAL (
    SELECT r.hour, least(r.min, r.carried) AS min, greatest(r.max, r.carried) AS max,
           r.integral + coalesce(r.carried * r.lead_ms, 0) AS integral,
           r.good_ms + CASE WHEN r.carried IS NULL THEN 0 ELSE r.lead_ms END AS good_ms
    UNION ALL
    SELECT steady, r.last_value, r.last_value, r.last_value * 3600000,
           CASE WHEN r.last_value IS NULL THEN 0 ELSE 3600000 END
    FROM generate_series(r.hour + interval '1 hour',
                         coalesce(r.next, to_timestamp(t.rolled / 1000)) - interval '1 hour', interval '1 hour') steady
) h
WHERE NOT t.sparse;

CREATE VIEW rotifer.events AS
SELECT p.name AS plant, e.time, e.stream, e.id, e.actor, e.action, e.subject, e.detail
FROM rotifer_data.events e JOIN rotifer_data.plants p ON p.id = e.plant_id;
