"""What the headings of tables and the keys of manifests call their columns."""

import re
import unicodedata
from collections.abc import Sequence

IGNORE = "ignore"
# For each role, headings that are parted by `>` are in order of preference.
_HEADINGS = {
    "audio": """audio > wav path file filename file_name audio_file audio_path audio_filepath
        audio_filename audio_name wav_path wav_file wav_filename wav_name file_path filepath audio.path
        音频 音频文件 音频路径 音频文件名 音频名 音频名称 文件 文件名 文件名称 文件路径 路径
        录音 录音文件 语音
        音頻 音訊 音檔 音檔名稱 檔案 檔名 檔案名稱 路徑 錄音 語音 > recording_id recording aid clip""",
    "text": """text > transcript sentence > transcription transcripts
        文本 文字 句子 内容 文本内容 转写 转写文本 转录 标注 标注文本 台词 汉字 原文 语句
        內容 轉寫 轉錄 標註 台詞 臺詞 漢字 語句 逐字稿 > normalized_text normalised_text text_normalized
        normalized_transcription > raw_text original_text text_original raw_transcription""",
    "reading": """reading > pinyin jyutping > romanisation romanization zhuyin tailo
        拼音 注音 读音 讀音 粤拼 粵拼 台罗 台羅 臺羅 罗马字 羅馬字""",
    "speaker": """speaker > spk speaker_id > speaker_name spk_id spkid spk_name speakerid client_id
        说话人 说话者 发音人 朗读者 录音人 角色 說話人 說話者 發音人 朗讀者 錄音人 語者
        > user_id talker reader narrator voice_name character_name npc_name talk_role
        说话人id 说话人编号 发音人id 发音人编号 角色名 角色名称 人物 主播 配音员
        說話人id 說話人編號 發音人id 發音人編號 角色名稱 配音員""",
    "split": "split > 划分 劃分",
    "start": "start begin start_time begin_time offset start_ms 开始 开始时间 起始时间 開始 開始時間",
    "end": "end stop end_time end_ms 结束 结束时间 結束 結束時間",
    "duration": "duration 时长 時長",
    "channel": "channel",
    "id": "sid utt utt_id uttid utterance_id segment_id > id key 编号 序号 編號 序號",
    "language": "lang language locale language_id 语言 语种 語言 語種",
    # Prose that nobody spoke, which its content would not tell from a transcript.
    IGNORE: """translation meaning gloss english note notes comment comments remark remarks description
        caption title prompt instruction emotion style accent accents reason sentence_domain pred_text
        备注 说明 翻译 译文 释义 意思 标题 情感 情绪 備註 說明 翻譯 譯文 釋義 標題 情緒 華語""",
}
_ROLES = {
    heading: (role, rank)
    for role, ranks in _HEADINGS.items()
    for rank, headings in enumerate(ranks.split(">"))
    for heading in headings.split()
}
# A transcripts.tsv that these suffice for is read by these alone, so that its ids stay what they were.
_FIRST_HEADINGS = frozenset(
    ["audio", "wav", "path", "file", "filename", "text", "transcript", "sentence"]
    + ["reading", "pinyin", "jyutping", "speaker", "spk", "speaker_id", "split"]
)


def role_of(heading: str) -> tuple[str, int]:
    """The role, which is empty for an unknown heading, and its rank among that role's headings."""
    name = unicodedata.normalize("NFKC", heading[:80])
    name = re.sub(r"\(.*\)|[*:#]", "", re.sub("(?<=[a-z])(?=[A-Z])", " ", name)).strip().lower()
    return _ROLES.get(re.sub(r"[\s_-]+", "_", name), ("", 0))


def is_header(titles: Sequence[str]) -> bool:
    """Whether they name a recording's column and a transcript's, or a transcript's and its times."""
    roles = {role_of(title)[0] for title in titles}
    return bool(roles & {"audio", "id", "start"} and roles & {"text", "reading"})


def may_be_header(titles: Sequence[str]) -> bool:
    """One known heading is enough above the first row: content then tells the rest."""
    return any(role_of(title)[0] in ("audio", "id", "text", "reading") for title in titles)


def first_headings_only(titles: Sequence[str]) -> list[str]:
    """The titles, with those that a transcripts.tsv does not need made unknown."""
    kept = [title if title.lower() in _FIRST_HEADINGS else "" for title in titles]
    return kept if is_header(kept) else list(titles)
