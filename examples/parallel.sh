#!/bin/sh
# Divides a run among the cores of this machine with GNU parallel, and merges it into results/.
# Any arguments go to "soscheck run". In them {} is the shard's number, as in --profile lab-{}.toml.
set -u
shards=${SHARDS:-3}
work=$(mktemp -d shards.XXXXXX)

# A shard that fails is for merge to report, and so is one that is missing.
seq "$shards" | parallel --quote soscheck run --shard "{}/$shards" --out "$work/{}" "$@" >"$work.log"
soscheck merge "$work"/* --out results
