CREATE FUNCTION public.events_check_order() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
    BEGIN
      IF EXISTS (
        SELECT FROM (SELECT min(position) AS low, max(position) AS high, count(*) AS n FROM added) a
        WHERE a.high - a.low + 1 <> a.n
           OR a.low <> coalesce((SELECT max(position) FROM events WHERE position < a.low), 0) + 1
      ) OR EXISTS (
        SELECT FROM (
          SELECT stream, min(version) AS low, max(version) AS high, count(*) AS n FROM added GROUP BY stream
        ) a
        WHERE a.high - a.low + 1 <> a.n OR a.low <> coalesce((
          SELECT version FROM events e WHERE e.stream = a.stream AND version < a.low ORDER BY version DESC LIMIT 1
        ), 0) + 1
      ) THEN
        RAISE EXCEPTION 'the log is append-only: an event takes the next position and version';
      END IF;
      RETURN NULL;
    END $$;
CREATE FUNCTION public.events_refuse() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'the log is append-only'; END $$;
CREATE TABLE public.cache_snapshots (
    key text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.cache_summaries (
    key text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.events (
    "position" bigint NOT NULL,
    batch bigint NOT NULL,
    stream text NOT NULL COLLATE pg_catalog."C",
    version bigint NOT NULL,
    topic text NOT NULL COLLATE pg_catalog."C",
    day text NOT NULL COLLATE pg_catalog."C",
    recorded_at text NOT NULL COLLATE pg_catalog."C",
    actor text NOT NULL COLLATE pg_catalog."C",
    source text NOT NULL COLLATE pg_catalog."C",
    payload text NOT NULL COLLATE pg_catalog."C",
    stream_hash text NOT NULL COLLATE pg_catalog."C",
    log_hash text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.log_head (
    "position" bigint NOT NULL,
    log_hash text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.navledger_schema (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.requests (
    key text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.sessions (
    key text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.tokens (
    key text NOT NULL,
    value text NOT NULL
);
ALTER TABLE ONLY public.cache_snapshots
    ADD CONSTRAINT cache_snapshots_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.cache_summaries
    ADD CONSTRAINT cache_summaries_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY ("position");
ALTER TABLE ONLY public.navledger_schema
    ADD CONSTRAINT navledger_schema_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.requests
    ADD CONSTRAINT requests_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (key);
CREATE INDEX events_day ON public.events USING btree (stream, day);
CREATE INDEX events_first ON public.events USING btree (stream) WHERE (version = 1);
CREATE INDEX events_rare ON public.events USING btree (stream, topic, day) WHERE (topic <> ALL (ARRAY['nav-published.v1'::text, 'value-published.v1'::text]));
CREATE UNIQUE INDEX events_stream ON public.events USING btree (stream, version);
CREATE TRIGGER events_in_order AFTER INSERT ON public.events REFERENCING NEW TABLE AS added FOR EACH STATEMENT EXECUTE FUNCTION public.events_check_order();
CREATE TRIGGER events_no_change BEFORE DELETE OR UPDATE OR TRUNCATE ON public.events FOR EACH STATEMENT EXECUTE FUNCTION public.events_refuse();
