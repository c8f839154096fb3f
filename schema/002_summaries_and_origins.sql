-- Format 2.

-- What a list shows of each job's points, and sorts by. The triggers below keep it.
CREATE TABLE summaries (
    job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    least_sites INTEGER,
    most_sites INTEGER,
    least_particles INTEGER,
    most_particles INTEGER,
    converged INTEGER NOT NULL DEFAULT 0,
    warned INTEGER NOT NULL DEFAULT 0, -- among the converged
    evolving INTEGER NOT NULL DEFAULT 0, -- not converged, since their clusters still grew
    observable TEXT, -- the main one, with the range of its means
    least REAL,
    most REAL,
    error REAL, -- these three only for a job of one point
    exact INTEGER,
    phase TEXT
) STRICT;

-- These two views hold nothing. Inserting into them runs their triggers, for old rows and new alike.
CREATE VIEW summarised_requests (job, request) AS SELECT NULL, NULL WHERE 0;
CREATE VIEW summarised_points (job, brief) AS SELECT NULL, NULL WHERE 0;

-- A size that is a single number is known before any point has run.
CREATE TRIGGER summarise_request INSTEAD OF INSERT ON summarised_requests WHEN json_valid(new.request)
BEGIN
    INSERT INTO summaries (job, least_sites, most_sites, least_particles, most_particles)
    SELECT new.job, n, n, m, m FROM (SELECT
        iif(json_type(new.request, '$.sites') IN ('integer', 'real'),
            json_extract(new.request, '$.sites'), NULL) AS n,
        iif(json_type(new.request, '$.particles') IN ('integer', 'real'),
            json_extract(new.request, '$.particles'), NULL) AS m);
END;

CREATE TRIGGER summarise_point INSTEAD OF INSERT ON summarised_points
WHEN json_valid(new.brief) AND json_extract(new.brief, '$.state') IS NOT 'cancelled'
BEGIN
    UPDATE summaries SET
        least_sites = coalesce(min(least_sites, n), least_sites, n),
        most_sites = coalesce(max(most_sites, n), most_sites, n),
        least_particles = coalesce(min(least_particles, m), least_particles, m),
        most_particles = coalesce(max(most_particles, m), most_particles, m),
        converged = converged + good,
        -- These two codes only say which phase the ring is in.
        warned = warned + (good AND EXISTS (SELECT 1 FROM json_each(codes)
            WHERE value NOT IN ('no_condensate', 'weak_condensate'))),
        evolving = evolving + (NOT good AND instr(codes, '"still_coarsening"') > 0),
        observable = iif(mean IS NULL, observable, name),
        least = coalesce(min(least, mean), least, mean),
        most = coalesce(max(most, mean), most, mean),
        error = iif(alone, json_extract(new.brief, '$.observables.' || name || '.error'), NULL),
        exact = iif(alone, json_extract(new.brief, '$.observables.' || name || '.exact'), NULL),
        phase = iif(alone, json_extract(new.brief, '$.shape.phase'), NULL)
    FROM (SELECT *, json_extract(new.brief, '$.observables.' || name || '.mean') AS mean FROM (SELECT
        points = 1 AS alone,
        json_extract(new.brief, '$.sites') AS n,
        json_extract(new.brief, '$.particles') AS m,
        json_extract(new.brief, '$.converged') IS 1 AS good,
        coalesce(json_extract(new.brief, '$.warning_codes'), '[]') AS codes,
        CASE WHEN json_type(new.brief, '$.observables.current') IS NOT NULL THEN 'current'
             WHEN points = 1 AND json_extract(new.brief, '$.shape.phase') = 'fluid' THEN 'hop_rate'
             ELSE 'width_cm' END AS name
        FROM jobs WHERE number = new.job))
    WHERE job = new.job;
END;

CREATE TRIGGER request_added AFTER INSERT ON requests
    BEGIN INSERT INTO summarised_requests VALUES (new.job, new.request); END;
CREATE TRIGGER brief_added AFTER INSERT ON parts WHEN new.part = 0
    BEGIN INSERT INTO summarised_points VALUES (new.job, new.body); END;

INSERT INTO summarised_requests SELECT job, request FROM requests;
INSERT INTO summarised_points SELECT job, body FROM parts WHERE part = 0;

-- Jobs that extend others. `checkpoints` now also holds the chains of points that have ended, for
-- such jobs to go on from.

-- The id of the job that it extends, which may have been deleted.
ALTER TABLE jobs ADD COLUMN parent TEXT;
-- 1 from a cancel until what its running points had measured is stored.
ALTER TABLE jobs ADD COLUMN winding_up INTEGER NOT NULL DEFAULT 0;

-- For a point that has not started: the point of an earlier job that it may take over, or go on
-- from. The rows of a deleted job stay in `parts` and `checkpoints` while an unfinished one names it.
CREATE TABLE origins (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    point INTEGER NOT NULL,
    from_job INTEGER NOT NULL,
    from_point INTEGER NOT NULL,
    share REAL NOT NULL, -- that point's target over this one's; 1 if they are the same
    max_seconds REAL NOT NULL, -- that point's
    PRIMARY KEY (job, point)
) STRICT, WITHOUT ROWID;
CREATE INDEX origins_by_source ON origins (from_job, job);
