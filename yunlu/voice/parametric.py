"""The `hmm` engine: states, their frames, their pitch, and the vocoder (Gu 3.2 to 3.5)."""

from dataclasses import dataclass

import numpy as np

from yunlu.acoustics.grid import HOP
from yunlu.arrays import Floats, Ints
from yunlu.formats.archive import Columns
from yunlu.language.pack import Pack
from yunlu.voice.cepstrum import ENERGY, VOICED
from yunlu.voice.contexts import Contexts, back_off, final_classes, find_candidates, initial_classes
from yunlu.voice.hmm import STATES, Hmms
from yunlu.voice.phonation import ORDERS, creak, stretch, tone_contexts
from yunlu.voice.prosody import SILENCE, Speech, Target, lay_out, pitch_track
from yunlu.voice.style import Style
from yunlu.voice.trajectory import METHODS, state_lengths
from yunlu.voice.vocoder import synthesise

SHORTEST_SYLLABLE = 3  # frames
SILENT = -30.0  # the log amplitude of a pause
SHARPENING = 0.2  # averaging blurs the formants; this share of their height is given back


@dataclass(frozen=True)
class StateSequence:
    """The states of one syllable, as rows of the HMMs' arrays with their first two axes merged."""

    states: Ints
    initial_states: int
    note: str


def choose_states(hmms: Hmms, wanted: Contexts, pack: Pack) -> list[StateSequence]:
    classes = initial_classes(pack), final_classes(pack)

    def choose(row: int, rows: Ints) -> list[Ints]:
        """The initial's states and the final's, of the model that most of the best matches trained."""
        model = np.bincount(hmms.model[back_off(hmms.contexts, rows, wanted, row, *classes)]).argmax()
        return np.split(model * STATES + np.arange(STATES), [hmms.initial_states[model]])

    sequences = []
    for row in range(len(wanted)):
        found = find_candidates(
            hmms.contexts, wanted.initial[row], wanted.final[row], wanted.suffixed[row], pack
        )
        initial_part, final_part = choose(row, found.final_rows)
        if found.initial_rows is not None:
            initial_part = choose(row, found.initial_rows)[0]
        initial_part = initial_part if wanted.initial[row] else initial_part[:0]
        sequences.append(
            StateSequence(np.concatenate([initial_part, final_part]), len(initial_part), found.note)
        )
    return sequences


def state_durations(hmms: Hmms, sequences: list[StateSequence]) -> Floats:
    """Equation 2 with rho at 0, in seconds."""
    return np.array([hmms.lengths.ravel()[sequence.states].sum() * HOP for sequence in sequences], np.float64)


def generate(
    hmms: Hmms, sequences: list[StateSequence], duration: Floats, pause: Floats, trajectory: str
) -> tuple[Floats, Ints]:
    """Every frame's parameters; and the frames at which each syllable, final, voice and silence start."""
    sizes = np.maximum(np.rint(duration / HOP), SHORTEST_SYLLABLE).astype(np.int64)
    gaps = np.rint(pause / HOP)
    first = np.rint(lay_out(sizes * HOP, gaps * HOP) / HOP).astype(np.int64)
    stop = first + sizes
    means, deviations = (each.reshape(-1, each.shape[2]) for each in (hmms.means, hmms.deviations))
    cepstra = np.zeros((stop[-1] + round(SILENCE / HOP), VOICED + 1))
    cepstra[:, ENERGY] = SILENT

    lengths, marks = [], np.zeros((len(sequences), 4), np.int64)
    for row, sequence in enumerate(sequences):
        usual, variances = (
            each.ravel()[sequence.states].astype(np.float64) for each in (hmms.lengths, hmms.length_variances)
        )
        lengths.append(state_lengths(usual, variances, sizes[row]))
        edges = first[row] + np.append(0, np.cumsum(lengths[row]))
        voice = first_voiced_state(means[sequence.states, VOICED], sequence.initial_states)
        marks[row] = (
            first[row],
            *np.minimum(edges[[sequence.initial_states, voice]], stop[row] - 2),
            stop[row],
        )
    for run in np.split(np.arange(len(sequences)), np.flatnonzero(gaps[:-1]) + 1):
        stays = np.concatenate([lengths[row] for row in run])
        states = np.concatenate([sequences[row].states for row in run])[stays > 0]
        cepstra[first[run[0]] : stop[run[-1]]] = METHODS[trajectory](
            means[states].astype(np.float64), deviations[states].astype(np.float64), stays[stays > 0]
        )
    return cepstra, marks


def first_voiced_state(voicing: Floats, initial_states: int) -> int:
    """Gu 3.4: the first whose c39 is over a half, unless it only ends the previous syllable's voice."""
    voiced = np.flatnonzero(voicing[initial_states:] > 0.5)
    state = initial_states + (int(voiced[0]) if len(voiced) else 0)
    while state and voicing[state - 1] > 0.5:
        state -= 1
    return state


def vocode(
    hmms: Hmms, sequences: list[StateSequence], target: Target, sample_rate: int, style: Style
) -> Speech:
    rate, published = style.rate, style.published
    cepstra, marks = generate(
        hmms, sequences, target.duration / rate, target.pause / rate, style.trajectory_method
    )
    first, final_first, voice_first, stop = marks.T
    spans, voiced = np.zeros((len(sequences), 2)), np.zeros(len(cepstra), bool)
    for row in range(len(sequences)):
        voiced[voice_first[row] : stop[row]] = True
        onset = max(final_first[row], voice_first[row])
        # A contour was measured only as far as the voice lasted.
        lasting = np.flatnonzero(cepstra[onset : stop[row], VOICED] > 0.5)
        last = onset + lasting[-1] if len(lasting) and not published else stop[row] - 1
        spans[row] = (onset + 0.5) * HOP, (last + 0.5) * HOP
    f0 = style.shift * voiced * pitch_track(target.contours, spans, first * HOP, len(cepstra))
    if not published:
        _apply_phonation(hmms, sequences, target.contexts, marks, cepstra, f0)
        cepstra[:, 3:VOICED] *= 1 + SHARPENING
    times = Columns.of({"start": first * HOP, "final_start": final_first * HOP, "end": stop * HOP})
    return Speech(
        synthesise(cepstra, f0, sample_rate, published), times, tuple(each.note for each in sequences)
    )


def _apply_phonation(
    hmms: Hmms, sequences: list[StateSequence], wanted: Contexts, marks: Ints, cepstra: Floats, f0: Floats
) -> None:
    """Change each final, in place, from the tones that its model was trained on to the wanted one."""
    trained, colour = tone_contexts(hmms.contexts), hmms.phonation.colour
    for sequence, kind, (_, first, _, stop) in zip(sequences, tone_contexts(wanted), marks, strict=True):
        change = colour[kind] - colour[trained[hmms.model == sequence.states[-1] // STATES]].mean(axis=0)
        cepstra[first:stop, :ORDERS] += stretch(change, stop - first)
        f0[first:stop] *= creak(stretch(hmms.phonation.creak[kind], stop - first))
