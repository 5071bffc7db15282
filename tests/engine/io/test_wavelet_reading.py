import numpy as np
import pytest

from engine.core.errors import InputError
from engine.io.wavelets import read_wavelet


@pytest.mark.parametrize(
    "content",
    [
        "-2 -0.5\n0 1\n2 0.25\n4 -0.125",
        "-0.002,-0.5\n0,1\n0.002,0.25\n0.004,-0.125",
        "Wavelet 2\n4 -0.125\n2 0.25\n0 1\n-2 -0.5",
        "-0,5;-2\n1;0\n0,25;2\n-0,125;4",
        "Amplitude,Note,Time (ms)\n-0.5,a,-2\n1,b,0\n0.25,c,2\n-0.125,d,4",
        ",x,y\n0,-2,-0.5\n1,0,1\n2,2,0.25\n3,4,-0.125",
    ],
)
def test_two_columns_carry_their_own_interval_and_time_zero(saved, content):
    wavelet = read_wavelet(saved(content), dt_ms=4)
    assert list(wavelet.amplitudes) == [-0.5, 1, 0.25, -0.125]
    assert list(wavelet.times_ms) == pytest.approx([-2, 0, 2, 4])


@pytest.mark.parametrize(
    ("content", "start_ms"),
    [
        ("1\n0.5\n-0.25", -4),
        ("1 0.5 -0.25", -4),
        ("amplitude\n1\n0,5\n-0,25", -4),
        ("1\n-2\n3\n1", -8),
        ("1\n3\n-2\n1", -4),
        ("1\n3\n3\n1", -6),
    ],
)
def test_one_column_has_the_seismic_interval_and_time_zero_in_the_middle(saved, content, start_ms):
    wavelet = read_wavelet(saved(content), dt_ms=4)
    assert (wavelet.start_ms, wavelet.dt_ms, wavelet.amplitudes[0]) == (start_ms, 4, 1)


def test_a_numpy_file_is_a_wavelet_too(tmp_path):
    np.save(tmp_path / "a.npy", [-0.5, 1, -0.5])
    assert list(read_wavelet(tmp_path / "a.npy", 2).times_ms) == [-2, 0, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("-4 0.1\n0 1\n4 0.2\n12 0.1\n16 0", "line 4: the times must step evenly"),
        ("100 0.1\n104 1\n108 0.1", "time zero"),
        ("t (s),amp\n-4,0.1\n0,1\n4,0.1", "4000 ms apart"),
        ("-4 0\n0 0\n4 0", "every amplitude is zero"),
        ("-4 0.1\n0 nan\n4 0.1", "line 2.*not finite"),
        ("time\n-4\n0\n4", "no amplitudes"),
        ("1 2 3\n4 5 6\n7 8 9", "two columns"),
        ("1", "needs 3"),
    ],
)
def test_an_unusable_wavelet_is_refused_with_its_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_wavelet(saved(content), dt_ms=4)


@pytest.mark.parametrize(
    "content",
    [
        "# Sample interval: 2 ms\n# Start time = -2 ms\n0.5\n1\n0.25\n-0.5\n0\n",
        "# dt = 0.002\n# first sample at -0.002\n0.5\n1\n0.25\n-0.5\n0\n",
        "WAVELET-NAME w\nWAVELET-TFS -2.0\nSAMPLE-RATE 2.0\nWAVELET-DESC\nEOH\n0 0.5\n2 1\n4 0.25\n6 -0.5\n8 0\nEOD\n",
    ],
)
def test_notes_give_the_sample_interval_and_time_zero(saved, content):
    wavelet = read_wavelet(saved(content), 4)
    assert (wavelet.start_ms, wavelet.dt_ms, list(wavelet.amplitudes)) == (-2, 2, [0.5, 1, 0.25, -0.5, 0])


@pytest.mark.parametrize(
    ("head", "first", "times"),
    [
        ("Sample,Amplitude", 1, [-4, 0, 4, 8]),
        ("Sample,Amplitude", -2, [-8, -4, 0, 4]),
        ("# Sample interval: 2 ms", 0, [-2, 0, 2, 4]),
        ("# Sample interval: 2 ms\n# Start time: -4 ms\nIndex,Amplitude", 1, [-4, -2, 0, 2]),
    ],
)
def test_a_column_that_counts_samples_is_not_milliseconds(saved, head, first, times):
    rows = "".join(f"\n{first + at},{value}" for at, value in enumerate([-0.5, 1, 0.25, -0.125]))
    assert list(read_wavelet(saved(head + rows), dt_ms=4).times_ms) == times
