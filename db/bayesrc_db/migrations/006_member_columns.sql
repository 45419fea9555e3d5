ALTER TABLE members ADD COLUMN cover_mm DOUBLE;
-- The file's other columns, as an object from heading to number or label. A missing value has no entry.
ALTER TABLE members ADD COLUMN kept JSON DEFAULT '{}';
