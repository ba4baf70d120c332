#!/bin/sh
# Builds, copies and drops trees of dicts. PYTHONMALLOC turns off Python's own allocator for small
# objects, which would hide nearly every request.
set -eu

cat >input.py <<'END'
def tree(depth, label):
    children = [tree(depth - 1, label + side) for side in "lr"] if depth else []
    return {"label": label, "children": children}

def labels(node):
    return [node["label"].upper()] + [x for child in node["children"] for x in labels(child)]

kept = {}
for i in range(60):
    kept[i % 11] = tree(7 + i % 4, str(i))
    print(len(",".join(sorted(labels(kept[i % 11])))))
END
# The python3 on PATH may be a version manager's shell script.
printf '%s\n' PYTHONMALLOC=malloc PYTHONHASHSEED=0 \
    "$(python3 -c 'import sys; print(sys.executable)')" -S input.py >command.txt
