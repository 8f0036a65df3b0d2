-- A database as the first release left it: pg_dump --inserts --no-owner.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA rotifer;
CREATE SCHEMA rotifer_data;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE rotifer_data.events (
    plant_id integer NOT NULL,
    stream text NOT NULL,
    id bigint NOT NULL,
    "time" timestamp with time zone NOT NULL,
    actor text NOT NULL,
    action text NOT NULL,
    subject text NOT NULL,
    detail jsonb NOT NULL
);
CREATE TABLE rotifer_data.plants (
    id integer NOT NULL,
    name text NOT NULL
);
CREATE VIEW rotifer.events AS
 SELECT p.name AS plant,
    e."time",
    e.stream,
    e.id,
    e.actor,
    e.action,
    e.subject,
    e.detail
   FROM (rotifer_data.events e
     JOIN rotifer_data.plants p ON ((p.id = e.plant_id)));
CREATE TABLE rotifer_data.hours (
    tag_id integer NOT NULL,
    hour timestamp with time zone NOT NULL,
    lead_ms integer NOT NULL,
    good_ms integer NOT NULL,
    integral double precision NOT NULL,
    min double precision,
    max double precision,
    last_value double precision
);
CREATE TABLE rotifer_data.tags (
    id integer NOT NULL,
    plant_id integer NOT NULL,
    name text NOT NULL,
    unit text NOT NULL,
    description text NOT NULL,
    sparse boolean NOT NULL,
    rolled bigint NOT NULL,
    pruned bigint NOT NULL
);
CREATE VIEW rotifer.hourly AS
 SELECT p.name AS plant,
    t.name AS tag,
    h.hour AS "time",
    h.min,
    h.max,
    (h.integral / (NULLIF(h.good_ms, 0))::double precision) AS mean,
    t.unit,
    ((h.good_ms)::double precision / (3600000.0)::double precision) AS good
   FROM (((rotifer_data.tags t
     JOIN rotifer_data.plants p ON ((p.id = t.plant_id)))
     CROSS JOIN LATERAL ( SELECT hours.tag_id,
            hours.hour,
            hours.lead_ms,
            hours.good_ms,
            hours.integral,
            hours.min,
            hours.max,
            hours.last_value,
                CASE
                    WHEN (hours.lead_ms > 0) THEN lag(hours.last_value) OVER byhour
                    ELSE NULL::double precision
                END AS carried,
            lead(hours.hour) OVER byhour AS next
           FROM rotifer_data.hours
          WHERE (hours.tag_id = t.id)
          WINDOW byhour AS (ORDER BY hours.hour)) r)
     CROSS JOIN LATERAL ( SELECT r.hour,
            LEAST(r.min, r.carried) AS min,
            GREATEST(r.max, r.carried) AS max,
            (r.integral + COALESCE((r.carried * (r.lead_ms)::double precision), (0)::double precision)) AS integral,
            (r.good_ms +
                CASE
                    WHEN (r.carried IS NULL) THEN 0
                    ELSE r.lead_ms
                END) AS good_ms
        UNION ALL
         SELECT steady.steady,
            r.last_value,
            r.last_value,
            (r.last_value * (3600000)::double precision),
                CASE
                    WHEN (r.last_value IS NULL) THEN 0
                    ELSE 3600000
                END AS "case"
           FROM generate_series((r.hour + '01:00:00'::interval), (COALESCE(r.next, to_timestamp(((t.rolled / 1000))::double precision)) - '01:00:00'::interval), '01:00:00'::interval) steady(steady)) h)
  WHERE (NOT t.sparse);
CREATE TABLE rotifer_data.leases (
    plant_id integer NOT NULL,
    folder text NOT NULL,
    run text NOT NULL,
    host text NOT NULL,
    backend integer NOT NULL,
    renewed timestamp with time zone NOT NULL
);
CREATE TABLE rotifer_data.samples (
    "time" timestamp with time zone NOT NULL,
    value double precision,
    tag_id integer NOT NULL,
    quality smallint NOT NULL
);
CREATE VIEW rotifer.latest AS
 SELECT p.name AS plant,
    t.name AS tag,
    s."time",
        CASE
            WHEN ((s.quality > 0) AND state.live) THEN s.value
            ELSE NULL::double precision
        END AS value,
    t.unit,
        CASE
            WHEN state.live THEN (ARRAY['bad'::text, 'uncertain'::text, 'good'::text])[(s.quality + 1)]
            ELSE 'bad'::text
        END AS quality
   FROM ((((rotifer_data.tags t
     JOIN rotifer_data.plants p ON ((p.id = t.plant_id)))
     JOIN rotifer_data.leases l ON ((l.plant_id = p.id)))
     CROSS JOIN LATERAL ( SELECT (t.sparse OR ((l.run <> ''::text) AND (l.renewed > (now() - '00:00:15'::interval)))) AS live) state)
     CROSS JOIN LATERAL ( SELECT samples."time",
            samples.value,
            samples.tag_id,
            samples.quality
           FROM rotifer_data.samples
          WHERE (samples.tag_id = t.id)
          ORDER BY samples."time" DESC
         LIMIT 1) s);
CREATE VIEW rotifer.samples AS
 SELECT p.name AS plant,
    t.name AS tag,
    s."time",
        CASE
            WHEN (s.quality > 0) THEN s.value
            ELSE NULL::double precision
        END AS value,
    t.unit,
    (ARRAY['bad'::text, 'uncertain'::text, 'good'::text])[(s.quality + 1)] AS quality
   FROM ((rotifer_data.samples s
     JOIN rotifer_data.tags t ON ((t.id = s.tag_id)))
     JOIN rotifer_data.plants p ON ((p.id = t.plant_id)));
CREATE VIEW rotifer.tags AS
 SELECT p.name AS plant,
    t.name AS tag,
    t.unit,
    t.description,
    t.sparse
   FROM (rotifer_data.tags t
     JOIN rotifer_data.plants p ON ((p.id = t.plant_id)));
CREATE TABLE rotifer_data.feeds (
    plant_id integer NOT NULL,
    folder text NOT NULL,
    "position" bigint NOT NULL
);
CREATE TABLE rotifer_data.migrations (
    id integer NOT NULL,
    version_id bigint NOT NULL,
    is_applied boolean NOT NULL,
    tstamp timestamp without time zone DEFAULT now() NOT NULL
);
ALTER TABLE rotifer_data.migrations ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME rotifer_data.migrations_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE rotifer_data.plants ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME rotifer_data.plants_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE rotifer_data.rollups (
    tag_id integer NOT NULL,
    level smallint NOT NULL,
    bound bigint NOT NULL,
    data bytea NOT NULL
);
ALTER TABLE ONLY rotifer_data.rollups ALTER COLUMN data SET STORAGE EXTERNAL;
ALTER TABLE rotifer_data.tags ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME rotifer_data.tags_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
INSERT INTO rotifer_data.feeds VALUES (1, 'JEI5NOF32JYM4JF3RNIVEHFI7U', 1798140871759557);
INSERT INTO rotifer_data.hours VALUES (1, '2026-11-02 08:00:00+00', 0, 3600000, 6660000, 1.85, 1.85, 1.85);
INSERT INTO rotifer_data.hours VALUES (1, '2026-11-02 09:00:00+00', 0, 3600000, 6660000, 1.85, 1.85, 1.85);
INSERT INTO rotifer_data.hours VALUES (1, '2026-11-02 10:00:00+00', 0, 3599999, 5183998.56, 1.44, 1.44, NULL);
INSERT INTO rotifer_data.migrations VALUES (1, 0, true, '2026-12-24 19:34:30.76227');
INSERT INTO rotifer_data.migrations VALUES (2, 1, true, '2026-12-24 19:34:30.794868');
INSERT INTO rotifer_data.plants OVERRIDING SYSTEM VALUE VALUES (1, 'Works');
INSERT INTO rotifer_data.rollups VALUES (1, 0, 9223372036854775807, '\x01040280dddb0180e0adb4b36801000000010000000000000000f2020100005100000000000000000000020000006c000000db020000000000234e9b21');
INSERT INTO rotifer_data.rollups VALUES (1, 1, 9223372036854775807, '\x01040280dddb0180e0adb4b36801000000010000000000000000f2020100005100000000000000000000020000006c000000db020000000000234e9b21');
INSERT INTO rotifer_data.rollups VALUES (1, 2, 9223372036854775807, '\x01030280dddb0180e0adb4b3680000030000fe0000dc00006d0000000000030000fe0000dc00006df20201000051000000000000000000020000600000c002010000020000000800007a0000140000ae0000470000ff00008c0000a700008275681613');
INSERT INTO rotifer_data.rollups VALUES (1, 3, 9223372036854775807, '\x0101020080e0adb4b36800feada60a0080f4ee06000000feada60a00f202000000510000000000e0800300080000009e8aae8ffde4d2f1820100cab8236a');
INSERT INTO rotifer_data.samples VALUES ('2026-11-02 08:00:00+00', 1.85, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-11-02 09:00:00+00', 1.85, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-11-02 10:00:00+00', 1.44, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-11-02 10:59:59.999+00', NULL, 1, 0);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:32.65+00', 6.083796900634765, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:32.65+00', 3253.056884765625, 2, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:33.145+00', 6.083843723144532, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:33.145+00', 3253.30615234375, 2, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:34.145+00', 6.083891319580078, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:34.145+00', 3253.554931640625, 2, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:35.151+00', 6.083938529052735, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:35.151+00', 3253.80419921875, 2, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:36.145+00', 6.08398573852539, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:36.145+00', 3254.053466796875, 2, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:37.145+00', 6.084032947998047, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:37.145+00', 3254.302978515625, 2, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:38.15+00', 6.0840805444335935, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:38.15+00', 3254.552001953125, 2, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:39.146+00', 6.08412736694336, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:39.146+00', 3254.8017578125, 2, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-11-02 08:00:00+00', 2500, 3, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:40.148+00', 6.0841753503417975, 1, 2);
INSERT INTO rotifer_data.samples VALUES ('2026-12-24 19:34:40.148+00', 3255.051025390625, 2, 2);
INSERT INTO rotifer_data.tags OVERRIDING SYSTEM VALUE VALUES (2, 1, 'mlss', 'mg/L', '', false, -70368744177664, -70368744177664);
INSERT INTO rotifer_data.tags OVERRIDING SYSTEM VALUE VALUES (1, 1, 'flow', 'MGD', '', false, 1798140840000, -70368744177664);
INSERT INTO rotifer_data.tags OVERRIDING SYSTEM VALUE VALUES (3, 1, 'lab.mlss', 'mg/L', '', true, 1793606400000, -70368744177664);
SELECT pg_catalog.setval('rotifer_data.migrations_id_seq', 2, true);
SELECT pg_catalog.setval('rotifer_data.plants_id_seq', 1, true);
SELECT pg_catalog.setval('rotifer_data.tags_id_seq', 3, true);
ALTER TABLE ONLY rotifer_data.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (plant_id, "time", stream, id);
ALTER TABLE ONLY rotifer_data.feeds
    ADD CONSTRAINT feeds_pkey PRIMARY KEY (plant_id, folder);
ALTER TABLE ONLY rotifer_data.hours
    ADD CONSTRAINT hours_pkey PRIMARY KEY (tag_id, hour);
ALTER TABLE ONLY rotifer_data.leases
    ADD CONSTRAINT leases_pkey PRIMARY KEY (plant_id);
ALTER TABLE ONLY rotifer_data.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY rotifer_data.plants
    ADD CONSTRAINT plants_name_key UNIQUE (name);
ALTER TABLE ONLY rotifer_data.plants
    ADD CONSTRAINT plants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY rotifer_data.rollups
    ADD CONSTRAINT rollups_pkey PRIMARY KEY (tag_id, level, bound);
ALTER TABLE ONLY rotifer_data.samples
    ADD CONSTRAINT samples_pkey PRIMARY KEY (tag_id, "time");
ALTER TABLE ONLY rotifer_data.tags
    ADD CONSTRAINT tags_pkey PRIMARY KEY (id);
ALTER TABLE ONLY rotifer_data.tags
    ADD CONSTRAINT tags_plant_id_name_key UNIQUE (plant_id, name);
ALTER TABLE ONLY rotifer_data.events
    ADD CONSTRAINT events_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES rotifer_data.plants(id);
ALTER TABLE ONLY rotifer_data.feeds
    ADD CONSTRAINT feeds_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES rotifer_data.plants(id);
ALTER TABLE ONLY rotifer_data.leases
    ADD CONSTRAINT leases_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES rotifer_data.plants(id);
ALTER TABLE ONLY rotifer_data.tags
    ADD CONSTRAINT tags_plant_id_fkey FOREIGN KEY (plant_id) REFERENCES rotifer_data.plants(id);
