import struct

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import wavfile

from anm_cvx.errors import InputError
from anm_cvx.io.recording import read_recording

TONES = 0.5 * np.sin(np.arange(60_000)[:, None] * [0.05, 0.13])
FORMS = [
    *[("wav", "WAV", kind, "FILE") for kind in ("PCM_U8", "PCM_24", "DOUBLE", "ULAW", "IMA_ADPCM")],
    ("wav", "WAV", "PCM_16", "BIG"),
    ("WAV", "WAVEX", "FLOAT", "FILE"),
    ("wav", "RF64", "PCM_32", "FILE"),
    *[(kind.lower(), kind, "PCM_16", "FILE") for kind in ("W64", "AIFF", "CAF", "AU", "FLAC")],
    ("ogg", "OGG", "VORBIS", "FILE"),
    ("opus", "OGG", "OPUS", "FILE"),
    ("mp3", "MP3", "MPEG_LAYER_III", "FILE"),
]


@pytest.fixture(scope="module", params=FORMS, ids="-".join)
def stereo(request, tmp_path_factory):
    suffix, kind, subtype, endian = request.param
    path = tmp_path_factory.mktemp("audio") / f"tones.{suffix}"
    soundfile.write(path, TONES, 16_000, subtype, endian, kind)
    return path


def test_every_form_reads_at_its_own_rate(stereo):
    recording = read_recording(stereo, channel=1)
    assert recording.fs == 16_000
    assert_allclose(recording.samples[1000:59_000], TONES[1000:59_000, 1], atol=0.05)


def test_an_excerpt_is_a_slice_of_the_whole(stereo):
    whole = read_recording(stereo, channel=0).samples
    for first in (1, 8000, 50_001, 59_800):
        excerpt = read_recording(stereo, channel=0, start=first / 16_000, duration=0.01)
        assert excerpt.offset == first
        assert_allclose(excerpt.samples, whole[first : first + 160], atol=1e-6)


@pytest.mark.parametrize("kept", [0.0005, 0.5, 0.98])
def test_a_truncated_file_is_refused(stereo, kept):
    data = stereo.read_bytes()
    cut = stereo.with_stem("cut")
    cut.write_bytes(data[: max(3, int(kept * len(data)))])
    with pytest.raises(InputError, match="truncated"):
        read_recording(cut, channel=0, duration=0.01)


def test_channels_are_never_mixed(tmp_path):
    soundfile.write(tmp_path / "a.wav", TONES[:10], 8000)
    with pytest.raises(InputError, match=r"2 channels: 0, 1.*--channel"):
        read_recording(tmp_path / "a.wav")
    for channel in (-1, 2):
        with pytest.raises(InputError, match="--channel from 0 to 1"):
            read_recording(tmp_path / "a.wav", channel=channel)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int32, np.int64])
def test_integers_are_scaled_to_the_unit_range(tmp_path, dtype):
    low, quarter = np.iinfo(dtype).min, 2 ** (np.iinfo(dtype).bits - 2)
    wavfile.write(tmp_path / "a.wav", 8000, np.array([low + n * quarter for n in range(4)], dtype))
    assert_array_equal(read_recording(tmp_path / "a.wav").samples, [-1, -0.5, 0, 0.5])


def test_a_wav_file_written_to_a_pipe_has_no_size_and_is_whole(tmp_path):
    wavfile.write(tmp_path / "a.wav", 8000, np.array([0, 16384], np.int16))
    data = bytearray((tmp_path / "a.wav").read_bytes())
    data[4:8] = data[40:44] = struct.pack("<I", 0xFFFFFFFF)
    (tmp_path / "a.wav").write_bytes(data)
    assert_array_equal(read_recording(tmp_path / "a.wav").samples, [0, 0.5])


def test_a_codec_that_cannot_seek(tmp_path):
    soundfile.write(tmp_path / "a.wav", TONES[:3200, 0], 8000, "GSM610")
    whole = read_recording(tmp_path / "a.wav").samples
    assert_array_equal(read_recording(tmp_path / "a.wav", start=0.1, duration=0.1).samples, whole[800:1600])


def test_an_mp3_file_without_a_length_header_is_read_with_a_warning(tmp_path):
    soundfile.write(tmp_path / "a.mp3", TONES[:8000, 0], 16_000)
    assert read_recording(tmp_path / "a.mp3").notes == ()
    (tmp_path / "a.mp3").write_bytes((tmp_path / "a.mp3").read_bytes().replace(b"Xing", bytes(4)))
    assert "no length header" in read_recording(tmp_path / "a.mp3").notes[0]
