-- SPDX-License-Identifier: GPL-3.0-or-later
-- Version 1. Frequencies are in Hz, times in Unix seconds, and durations in seconds.
-- The comments stay in the store, where sqlite3's .schema shows them.

CREATE TABLE sensors (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    latitude REAL, longitude REAL -- degrees north and east
);

CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    key TEXT NOT NULL UNIQUE, -- the same for the same recording or log
    sensor INTEGER NOT NULL REFERENCES sensors,
    source TEXT NOT NULL, -- the device or the file
    live INTEGER NOT NULL, -- 1 for a radio
    start REAL NOT NULL, finish REAL NOT NULL, -- its first and its latest news
    position INTEGER NOT NULL, -- the windows or records that are counted
    stopped INTEGER NOT NULL, -- 0 while it goes on, or if it was killed
    fault TEXT -- why the receiver has failed, while that lasts
);
CREATE INDEX runs_by_source ON runs (sensor, source);

CREATE TABLE channels (
    id INTEGER PRIMARY KEY,
    sensor INTEGER NOT NULL REFERENCES sensors,
    frequency REAL NOT NULL, low REAL NOT NULL, high REAL NOT NULL,
    name TEXT,
    -- The rest is of the latest look.
    run INTEGER REFERENCES runs,
    last_heard REAL,
    state TEXT, -- ofdm, other, free or unsure
    revisit REAL,
    power_dbfs REAL, noise_dbfs REAL, power_dbm REAL,
    UNIQUE (sensor, frequency, low, high)
);

CREATE TABLE listening (
    -- A time in which the channel was heard without a break, or was visited in every pass.
    channel INTEGER NOT NULL REFERENCES channels,
    start REAL NOT NULL, finish REAL NOT NULL,
    PRIMARY KEY (channel, start)
) WITHOUT ROWID;

CREATE TABLE bins (
    -- Five minutes in bins, and an hour in hours. There is no row where nothing was heard.
    start INTEGER NOT NULL,
    channel INTEGER NOT NULL REFERENCES channels,
    heard REAL NOT NULL, -- seconds, of which what is in none of the next three is unsure
    ofdm REAL NOT NULL, other REAL NOT NULL, free REAL NOT NULL,
    visits REAL NOT NULL,
    revisits REAL NOT NULL, revisit_sum REAL NOT NULL, -- their ratio is the revisit time
    -- Linear powers times seconds, each with its seconds: the strongest signal's over full
    -- scale, the noise's, and the strongest signal's in mW.
    power REAL NOT NULL, power_seconds REAL NOT NULL,
    noise REAL NOT NULL, noise_seconds REAL NOT NULL,
    milliwatts REAL NOT NULL, milliwatts_seconds REAL NOT NULL,
    PRIMARY KEY (start, channel)
) WITHOUT ROWID;

CREATE TABLE transmitters (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL, -- ofdm or other
    standard TEXT,
    spacing REAL, -- of its subcarriers
    low REAL NOT NULL, high REAL NOT NULL,
    cut INTEGER NOT NULL, -- 1 if an edge is only that of the band that was heard
    channel TEXT, -- its name in the band plan
    identities TEXT NOT NULL, -- a JSON list
    forms TEXT NOT NULL, -- a JSON list of each [standard, width] that it has had, with null if unsure
    first_seen REAL NOT NULL, last_seen REAL NOT NULL,
    gone_at REAL, -- NULL unless it is gone
    known INTEGER NOT NULL DEFAULT 0,
    name TEXT -- the user's
);
CREATE INDEX transmitters_by_band ON transmitters (high, low);

CREATE TABLE hearings (
    -- What one sensor knows of one transmitter.
    sensor INTEGER NOT NULL REFERENCES sensors,
    transmitter INTEGER NOT NULL REFERENCES transmitters,
    run INTEGER NOT NULL REFERENCES runs, -- the latest that heard it
    watcher INTEGER NOT NULL REFERENCES runs, -- the latest that listened for it
    last_seen REAL NOT NULL,
    snr_db REAL, power_dbfs REAL, power_dbm REAL,
    burst INTEGER NOT NULL,
    lost INTEGER NOT NULL, -- 1 if this sensor no longer hears it
    -- The rest keeps events from flapping.
    checked REAL NOT NULL, -- up to when `missed` is counted
    missed REAL, -- time watched without it, or NULL if that is too long for a pause
    pause REAL NOT NULL, -- the longest of its recent pauses
    usual_snr_db REAL,
    odd_level_since REAL, odd_form_since REAL,
    PRIMARY KEY (sensor, transmitter)
) WITHOUT ROWID;
CREATE INDEX hearings_by_transmitter ON hearings (transmitter);

CREATE TABLE periods (
    -- A time in which the sensor heard the transmitter, with no long pause.
    transmitter INTEGER NOT NULL REFERENCES transmitters,
    sensor INTEGER NOT NULL REFERENCES sensors,
    start REAL NOT NULL, finish REAL NOT NULL,
    PRIMARY KEY (transmitter, sensor, start)
) WITHOUT ROWID;

CREATE TABLE levels (
    -- A transmitter's means in dB, over an hour's sightings.
    transmitter INTEGER NOT NULL REFERENCES transmitters,
    sensor INTEGER NOT NULL REFERENCES sensors,
    start INTEGER NOT NULL,
    sightings INTEGER NOT NULL,
    snr_db REAL, power_dbfs REAL, power_dbm REAL,
    PRIMARY KEY (transmitter, sensor, start)
) WITHOUT ROWID;

CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    time REAL NOT NULL,
    event TEXT NOT NULL, -- new, gone, back, changed, failed or recovered
    sensor INTEGER NOT NULL REFERENCES sensors,
    transmitter INTEGER REFERENCES transmitters,
    details TEXT NOT NULL -- a JSON object of the event's other keys
);
CREATE INDEX events_by_time ON events (time);
CREATE INDEX events_by_transmitter ON events (transmitter);

CREATE TABLE outlets (
    -- The last event that each command or broker has been given.
    name TEXT PRIMARY KEY,
    event INTEGER NOT NULL
);

CREATE TABLE outbox (
    -- Readings for which no collector has given a receipt yet.
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    origin TEXT NOT NULL, -- the process that made it
    reading TEXT NOT NULL
);

CREATE TABLE receipts (
    -- In a collector's store: the last id that it has taken from each origin's outbox.
    origin TEXT PRIMARY KEY,
    id INTEGER NOT NULL
);
