"""The tutor's routes. No route takes a path, and nothing is kept between requests."""

import io
import json
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import IO

from flask import Flask, Request, Response, abort, jsonify, request
from werkzeug.exceptions import BadRequest, HTTPException

from yunlu.acoustics.grid import RATE
from yunlu.errors import Unusable, YunluError
from yunlu.formats.audio import Audio, decode_audio, wav_bytes
from yunlu.tutor import dictionary, server
from yunlu.tutor.adaptation import Adaptation
from yunlu.tutor.lesson import Lesson, by_tone_pair, count_words, plan_lesson, read_lesson
from yunlu.tutor.listening import AlignedRecording
from yunlu.tutor.teacher import Assessment, Teacher
from yunlu.tutor.views import Json, assessment_view, lesson_view
from yunlu.work.folder import Work

MEGABYTE = 1 << 20
_FIELD_BYTES = 1 << 17  # room for all but the recording


@dataclass(frozen=True)
class Settings:
    recording_seconds: float
    recording_megabytes: float


class _RequestInMemory(Request):
    """Werkzeug would spool a large upload to a temporary file."""

    def _get_file_stream(self, *args: object, **kwargs: object) -> IO[bytes]:
        return io.BytesIO()


class Routes:
    def __init__(self, work: Work) -> None:
        self.settings = Settings(**work.config["tutor"])
        self.teacher = Teacher(work)
        pack, sentences = self.teacher.pack, self.teacher.sentences
        words = count_words(sentences, pack)
        self.practice = by_tone_pair(words)
        self.dictionary = dictionary.Dictionary(pack, words) if pack.dictionary == dictionary.NAME else None
        self._warm_up(plan_lesson(self.teacher.voice, sentences[0][:2]))

    def about(self) -> Json:
        pack = self.teacher.pack
        return {
            "language": pack.name,
            "code": pack.code,
            "tones": {tone.name: tone.contour for tone in pack.tones},
            "dictionary": self.dictionary is not None,
            "practice": [[asdict(word) for word in words] for words in self.practice.values()],
            **asdict(self.settings),
        }

    def lookup(self) -> Json:
        if self.dictionary is None:
            abort(404, f"There is no dictionary for {self.teacher.pack.name}.")
        return {"entries": list(map(asdict, self.dictionary.look_up(request.args.get("english", ""))))}

    def word(self) -> Json:
        lesson = self._lesson()
        return lesson_view(lesson, self.teacher.example(lesson))

    def example(self) -> Response:
        return _wav(self.teacher.example(self._lesson(), slow=request.args.get("speed") == "slow").audio)

    def score(self) -> Json:
        return assessment_view(*self._attempt())

    def correct(self) -> Response:
        return _wav(self.teacher.correct(*self._attempt()))

    def _lesson(self) -> Lesson:
        fields = request.values
        return read_lesson(self.teacher.voice, fields.get("text", ""), fields.get("reading", ""))

    def _attempt(self) -> tuple[Lesson, AlignedRecording, Assessment]:
        lesson, earlier = self._lesson(), _earlier_adaptations(request.form.get("voices", "[]"))
        recording = self.teacher.verifier.verify(self._recording(), lesson.sentence)
        return lesson, recording, self.teacher.assess(lesson, recording, earlier)

    def _recording(self) -> Audio:
        if "audio" not in request.files:
            abort(400, "There is no recording: send a file in the form field `audio`.")
        data = request.files["audio"].read()
        if len(data) > self.settings.recording_megabytes * MEGABYTE:
            abort(413)
        try:
            return decode_audio(data, RATE, self.settings.recording_seconds)
        except Unusable as error:
            setting = " (tutor.recording_seconds)" if "over the limit" in str(error) else ""
            raise Unusable(f"That recording cannot be used: {error}{setting}.") from error

    def _warm_up(self, lesson: Lesson) -> None:
        """Loads the models and compiles the kernels, so that the first learner does not wait."""
        with suppress(YunluError):  # a fault that matters will be shown to whoever meets it
            recording = self.teacher.verifier.verify(self.teacher.example(lesson).audio, lesson.sentence)
            self.teacher.assess(lesson, recording)
            read_lesson(self.teacher.voice, "".join(each.text for each in lesson.sentence))


def create_app(work: Work, bound_host: str = "127.0.0.1") -> Flask:
    routes, app = Routes(work), Flask(__name__)
    megabytes = routes.settings.recording_megabytes
    app.request_class = _RequestInMemory
    app.config["MAX_CONTENT_LENGTH"] = int(megabytes * MEGABYTE) + _FIELD_BYTES
    app.before_request(lambda: server.refuse_other_sites(request, bound_host))
    app.after_request(server.add_headers)
    app.add_url_rule("/", "page", lambda: app.send_static_file("index.html"))

    # The models cache as they go, and an answer takes milliseconds: one at a time is simplest.
    one_at_a_time = threading.Lock()

    def answer() -> Json | Response:
        with one_at_a_time:
            return getattr(routes, str(request.endpoint))()

    for method, names in (("GET", ("about", "lookup", "word", "example")), ("POST", ("score", "correct"))):
        for name in names:
            app.add_url_rule(f"/api/{name}", name, answer, methods=[method])

    @app.errorhandler(YunluError)
    def refuse(error: YunluError) -> tuple[Response, int]:
        return jsonify(error=str(error)), 422

    @app.errorhandler(HTTPException)
    def fail(error: HTTPException) -> tuple[Response, int]:
        too_large = f"The recording is over the limit of {megabytes:g} MB (tutor.recording_megabytes)."
        return jsonify(error=too_large if error.code == 413 else error.description), error.code or 500

    return app


def _earlier_adaptations(field: str) -> list[Adaptation]:
    with suppress(ValueError, TypeError, OverflowError, RecursionError):
        voices = [Adaptation(*map(float, row)) for row in json.loads(field)]
        if all(abs(each.shift) < 5 and 0.01 < each.width < 100 and 0.01 < each.pace < 100 for each in voices):
            return voices
    raise BadRequest("The field `voices` must be a JSON list of the `voice` values of earlier answers.")


def _wav(audio: Audio) -> Response:
    return Response(wav_bytes(audio), mimetype="audio/wav")
