-- Format 1. A released migration never changes: add the next number instead.
-- Times are milliseconds since 1970, in UTC.

CREATE TABLE identity (value TEXT NOT NULL) STRICT;
INSERT INTO identity VALUES (lower(hex(randomblob(8))));

-- Rows stay small, so that lists are quick.
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    state TEXT NOT NULL DEFAULT 'queued'
        CHECK (state IN ('queued', 'running', 'done', 'failed', 'cancelled')),
    owner TEXT NOT NULL COLLATE NOCASE, -- '' without accounts
    created INTEGER NOT NULL,
    started INTEGER,
    finished INTEGER,
    points INTEGER NOT NULL,
    points_done INTEGER NOT NULL DEFAULT 0,
    points_failed INTEGER NOT NULL DEFAULT 0, -- among the done
    cpu_seconds REAL NOT NULL DEFAULT 0,
    stored_bytes INTEGER NOT NULL DEFAULT 0,
    idempotency_key TEXT,
    body_hash BLOB, -- BLAKE2b of the body that came with the key
    error TEXT,
    outline TEXT NOT NULL, -- JSON: kind and model
    text TEXT NOT NULL -- JSON: name, notes and tags
) STRICT;
CREATE INDEX jobs_by_state ON jobs (state);
CREATE INDEX jobs_by_owner ON jobs (owner);
CREATE INDEX jobs_by_owner_and_state ON jobs (owner, state);
CREATE UNIQUE INDEX jobs_by_key ON jobs (owner, idempotency_key) WHERE idempotency_key IS NOT NULL;

-- JSON with every default filled in. Its name, notes and tags are null: see jobs.text.
CREATE TABLE requests (
    job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    request TEXT NOT NULL
) STRICT;

-- What lists filter by: each 'tag', the 'kind', the 'family', and each value of a model parameter.
CREATE TABLE labels (
    name TEXT NOT NULL,
    value ANY NOT NULL,
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    PRIMARY KEY (name, value, job)
) STRICT, WITHOUT ROWID;
CREATE INDEX labels_by_job ON labels (job);

-- Name, notes and tags, a line each. The rowid is the job's number.
CREATE VIRTUAL TABLE search USING fts5 (words, tokenize = 'trigram', columnsize = 0);

-- The JSON documents of finished points; `part` is a job_part of server/job/outcome.h.
-- This table and the next can be huge, so they do not cascade: see `leftovers`.
CREATE TABLE parts (
    job INTEGER NOT NULL,
    part INTEGER NOT NULL,
    point INTEGER NOT NULL,
    body TEXT NOT NULL,
    bundle INTEGER NOT NULL DEFAULT 0,
    UNIQUE (job, part, point)
) STRICT;

-- The saved chains of unfinished points.
CREATE TABLE checkpoints (
    job INTEGER NOT NULL,
    point INTEGER NOT NULL,
    chain INTEGER NOT NULL,
    body BLOB NOT NULL,
    bundle INTEGER NOT NULL DEFAULT 0,
    UNIQUE (job, point, chain)
) STRICT;

-- A part or checkpoint with a `bundle` has an empty `body`: its bytes are that bundle's pieces, in
-- order. server/store/bundles.h says why.
CREATE TABLE bundles (
    number INTEGER PRIMARY KEY,
    size INTEGER NOT NULL,
    used INTEGER NOT NULL DEFAULT 0 -- whether a row names it
) STRICT;
CREATE TABLE pieces (
    bundle INTEGER NOT NULL,
    start INTEGER NOT NULL,
    body BLOB NOT NULL,
    UNIQUE (bundle, start)
) STRICT;
CREATE INDEX unused_bundles ON bundles (used) WHERE used = 0;
CREATE TRIGGER part_added AFTER INSERT ON parts WHEN new.bundle != 0
    BEGIN UPDATE bundles SET used = 1 WHERE number = new.bundle; END;
CREATE TRIGGER part_removed AFTER DELETE ON parts WHEN old.bundle != 0
    BEGIN UPDATE bundles SET used = 0 WHERE number = old.bundle; END;
CREATE TRIGGER checkpoint_added AFTER INSERT ON checkpoints WHEN new.bundle != 0
    BEGIN UPDATE bundles SET used = 1 WHERE number = new.bundle; END;
CREATE TRIGGER checkpoint_removed AFTER DELETE ON checkpoints WHEN old.bundle != 0
    BEGIN UPDATE bundles SET used = 0 WHERE number = old.bundle; END;

-- Stopped or deleted jobs whose checkpoints, and parts if deleted, are being removed bit by bit.
CREATE TABLE leftovers (job INTEGER PRIMARY KEY) STRICT;

-- How often the server has crashed while working on a point.
CREATE TABLE crashes (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    point INTEGER NOT NULL,
    count INTEGER NOT NULL,
    PRIMARY KEY (job, point)
) STRICT, WITHOUT ROWID;

CREATE TABLE tokens (
    hash BLOB NOT NULL UNIQUE,
    name TEXT NOT NULL COLLATE NOCASE,
    admin INTEGER NOT NULL,
    created INTEGER NOT NULL,
    revoked INTEGER
) STRICT;
CREATE UNIQUE INDEX valid_tokens_by_name ON tokens (name) WHERE revoked IS NULL;
