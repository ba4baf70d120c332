#!/bin/sh
# Fills, indexes and queries a table in memory: pages that stay, and rows and strings that go.
set -eu

cat >input.sql <<'END'
CREATE TABLE item(id INTEGER PRIMARY KEY, name TEXT, note TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 30000)
INSERT INTO item SELECT i, 'name' || (i * 7919 % 1009), printf('%.*c%d', i % 200, 'x', i) FROM n;
CREATE INDEX by_name ON item(name);
UPDATE item SET note = replace(upper(note), 'XX', name) WHERE id % 5 = 0;
DELETE FROM item WHERE id % 7 = 0;
SELECT name, count(DISTINCT substr(note, -3)), length(group_concat(note)) FROM item GROUP BY name;
END
printf '%s\n' sqlite3 -init /dev/null -bail :memory: '.read input.sql' >command.txt
