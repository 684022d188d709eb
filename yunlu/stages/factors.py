"""Stage 5: train the joint model and the duration model, or take them from --model."""

import logging
from dataclasses import replace

from yunlu.corpus.summary import counted
from yunlu.work.folder import Work
from yunlu.work.progress import track
from yunlu.work.stamps import Stage

STAGE = Stage(
    number=5,
    name="factors",
    main_output="exp/factors/joint.json",
    depends_on=("syllables",),
    files=("data/utt2split",),
    settings=("recipe.style", "factors", "words"),
    uses_model=True,
    model_settings=(
        *("factors.breaks", "factors.states", "factors.cues", "factors.streams", "factors.stream_weight"),
        *("factors.iterations", "factors.duration_form", "words.method"),
    ),
    output_dirs=("exp/words",),
)
_FEW_SYLLABLES = 1000
_log = logging.getLogger(__name__)


def train(work: Work) -> None:
    from yunlu.labelling import store
    from yunlu.labelling.baseline import adapt_baseline, train_duration_model
    from yunlu.labelling.joint import JointOptions, train_joint
    from yunlu.work.observed import observe, sample_of

    settings, folder = work.config["factors"], work.exp("factors")
    sentences = work.sentences(sample_of(work, work.measures, settings["training_syllables"]))
    observed = observe(work, sentences, sorted({work.utterances[utt].speaker for utt in sentences}))
    _log.info("%d syllables of %d utterances", len(observed.measures), len(sentences))
    if work.model:
        joint, duration = (
            store.load_joint(work.model.exp("factors")),
            store.load_duration(work.model.exp("factors")),
        )
        joint = replace(joint, baseline=adapt_baseline(joint.baseline, observed))
    else:
        design = JointOptions.from_settings(settings)
        joint = train_joint(observed, design, lambda rounds: track(rounds, len(rounds)))
        _log.info("Chien's duration model:")
        duration = train_duration_model(
            observed, design.states, settings["duration_form"] == "multiplicative"
        )
    store.save_joint(folder, joint)
    store.save_duration(folder, duration)


def train_words(work: Work) -> None:
    if work.config["recipe"]["style"] != "words":
        _log.info('nothing to do: recipe.style is not "words"')
        return
    from yunlu.stages import words

    words.train(work)


def summary(work: Work) -> str:
    from yunlu.labelling import store
    from yunlu.stages import words

    joint = store.load_joint(work.exp("factors"))
    syllables = joint.baseline.models["duration"].counts["tone"].sum()
    if work.model:
        lines = [f"took the models of {work.model.path}, and trained only the speakers' offsets"]
    else:
        ending = "converged in" if joint.converged else "stopped, not yet converged, after"
        iterations = counted(len(joint.objective), "iteration")
        lines = [f"trained on {counted(syllables, 'syllable')}; {ending} {iterations}"]
        if syllables < _FEW_SYLLABLES:
            lines.append("warning: that is little to learn from; --model can borrow a larger corpus's models")
    return "\n".join(filter(None, [*lines, words.describe(work)]))
