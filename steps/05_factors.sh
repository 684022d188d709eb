#!/usr/bin/env bash
# Stage 5: the factor models and the joint model of breaks and states, trained without labels.
#   exp/syllables, exp/text -> exp/factors/joint.json
# shellcheck source=steps/tasks.sh
. "$YUNLU_ROOT/steps/tasks.sh"

run_job factors train
run_job factors words.train # the isolated-word models, in a recipe of style "words"
