#!/usr/bin/env bash
# Stage 1: transcripts become syllables, with readings, sandhi, words and punctuation.
#   data/text, data/reading -> exp/text/sentences.jsonl
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job text read
