#!/usr/bin/env bash
# Checks against running servers. `make check` must have made .venv.
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/lib.sh
BIN=$PROJECT/.venv/bin
SHARED=$PROJECT/../shared

if [ -d "$SHARED/conformance" ]; then
    step "Conformance with plone.jsonapi.routes"
    serve "$BIN/objpub" serve --data "$SCRATCH/conformance"
    SITE_URL=$SITE SITE_ADMIN=admin:$OBJPUB_ADMIN_PASSWORD PYTHONDONTWRITEBYTECODE=1 \
        "$BIN/pytest" -q -p no:cacheprovider "$SHARED/conformance"
fi

if [ -d "$SHARED/data/plone-demo" ]; then
    step "A real export, imported twice and served"
    for _ in 1 2; do
        "$BIN/objpub" import "$SHARED/data/plone-demo" --data "$SCRATCH/demo" | grep '^Imported'
    done
    serve "$BIN/objpub" serve --data "$SCRATCH/demo"
    "$BIN/python" .ci/check_export.py "$SHARED/data/plone-demo" "$SITE"
fi

step "The crash test, with one kill for each scenario"
"$BIN/python" -m benchmarks crash

step "schemathesis on every family, with the example add-on"
mkdir "$SCRATCH/fuzzed"
cat >"$SCRATCH/fuzzed/site.zcml" <<'ZCML'
<configure xmlns="http://namespaces.zope.org/zope">
  <include package="objpub" />
  <include package="objpub_todo" />
</configure>
ZCML
printf '[app:main]\nobjpub.zcml = site.zcml\n' >"$SCRATCH/fuzzed/site.ini"
PYTHONPATH=$PROJECT/examples/todo/src serve "$BIN/objpub" serve --sample --config "$SCRATCH/fuzzed/site.ini"
families=$("$BIN/python" -c 'import json, sys, urllib.request
print(*(each["url"] for each in json.load(urllib.request.urlopen(sys.argv[1]))["items"]))' "$SITE/@@API")
cd "$SCRATCH"
# These are meant to answer 501, which the tests check.
not_implemented='rebuild_extender|^(POST|PATCH|DELETE) /@(addons|upgrade|transactions|.*rules)'
for base in "$SITE/@@API" $families; do
    "$BIN/schemathesis" run "$base/openapi.json" --url "$base" --auth "admin:$OBJPUB_ADMIN_PASSWORD" \
        --seed 1 --max-examples 4 --phases fuzzing --generation-database none \
        --suppress-health-check all --warnings off --no-color --exclude-name-regex "$not_implemented" \
        --checks not_a_server_error,content_type_conformance,response_schema_conformance
done
