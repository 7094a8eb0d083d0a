CREATE TABLE navledger_schema (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT navledger_schema_pkc PRIMARY KEY (version_num)
);
CREATE TABLE events (
	position INTEGER NOT NULL, 
	batch INTEGER NOT NULL, 
	stream TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	topic TEXT NOT NULL, 
	day TEXT NOT NULL, 
	recorded_at TEXT NOT NULL, 
	actor TEXT NOT NULL, 
	source TEXT NOT NULL, 
	payload TEXT NOT NULL, 
	stream_hash TEXT NOT NULL, 
	log_hash TEXT NOT NULL, 
	PRIMARY KEY (position)
);
CREATE UNIQUE INDEX events_stream ON events (stream, version);
CREATE INDEX events_day ON events (stream, day);
CREATE INDEX events_first ON events (stream) WHERE version = 1;
CREATE INDEX events_rare ON events (stream, topic, day) WHERE topic NOT IN ('nav-published.v1', 'value-published.v1');
CREATE TRIGGER events_no_update BEFORE update ON events
        BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;
CREATE TRIGGER events_no_delete BEFORE delete ON events
        BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END;
CREATE TRIGGER events_in_order BEFORE INSERT ON events
    WHEN NEW.position IS NOT coalesce((SELECT max(position) FROM events), 0) + 1
      OR NEW.version IS NOT coalesce((SELECT max(version) FROM events WHERE stream = NEW.stream), 0) + 1
    BEGIN SELECT RAISE(ABORT, 'the log is append-only: an event takes the next position and version'); END;
CREATE TABLE log_head (
	position INTEGER NOT NULL, 
	log_hash TEXT NOT NULL
);
CREATE TABLE cache_summaries (
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY ("key")
);
CREATE TABLE cache_snapshots (
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY ("key")
);
CREATE TABLE requests (
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY ("key")
);
CREATE TABLE tokens (
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY ("key")
);
CREATE TABLE sessions (
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	PRIMARY KEY ("key")
);
