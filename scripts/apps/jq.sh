#!/bin/sh
# Builds JSON objects, prints and parses them, and groups them: small counted values.
set -eu

cat >input.jq <<'END'
[range(8000) | {id: ., team: "team \(. * 7919 % 211)", tags: [range(. % 5) | tostring]}]
| tojson | fromjson
| group_by(.team)
| map({team: .[0].team, size: length, tags: (map(.tags[]) | unique | join(","))})
END
printf '%s\n' jq --null-input --compact-output --from-file input.jq >command.txt
