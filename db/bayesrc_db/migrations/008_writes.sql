-- Each change names the one before it, so that a log replayed into another store shows as a break in the chain.
CREATE TABLE writes (id UUID NOT NULL, follows UUID);
INSERT INTO writes VALUES (uuid(), NULL);
