"""Transcribe 30-second windows with Whisper. A script for an environment with torch; it imports no Yunlu.

python whisper_worker.py WINDOW.npy ...    writes WINDOW.txt beside each
"""

import sys
import zlib
from pathlib import Path

import numpy as np

MODEL = "openai/whisper-small"
PROMPT = "以下是普通话的词语："  # steers it to simplified characters, and away from making sentences
MAX_TOKENS = 160
BATCH = 8
LOOPING = 2.4  # Whisper's own sign that decoding is stuck: the text compresses by more than this


def transcribe(paths: list[Path]) -> None:
    import torch
    from transformers import WhisperForConditionalGeneration, WhisperProcessor

    processor = WhisperProcessor.from_pretrained(MODEL)
    model = WhisperForConditionalGeneration.from_pretrained(MODEL).eval()
    prompt = processor.get_prompt_ids(PROMPT, return_tensors="pt")

    def decode(batch: list[Path], **options: int) -> list[str]:
        heard = processor([np.load(path) for path in batch], sampling_rate=16000, return_tensors="pt")
        with torch.inference_mode():
            tokens = model.generate(
                heard.input_features,
                language="zh",
                task="transcribe",
                prompt_ids=prompt,
                max_new_tokens=MAX_TOKENS,
                **options,
            )
        return processor.batch_decode(tokens, skip_special_tokens=True)

    for first in range(0, len(paths), BATCH):
        batch = paths[first : first + BATCH]
        for path, text in zip(batch, decode(batch), strict=True):
            if is_looping(text):
                (text,) = decode([path], no_repeat_ngram_size=2)
            path.with_suffix(".txt").write_text(text, encoding="utf-8")


def is_looping(text: str) -> bool:
    return len(text.encode()) > LOOPING * len(zlib.compress(text.encode()))


if __name__ == "__main__":
    transcribe([Path(argument) for argument in sys.argv[1:]])
