from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import causalsets as cs
from causalsets.output.figures import field
from causalsets.output.figures.hawking import read_curves


@pytest.mark.parametrize("most_dots", [0, 3000])
def test_a_field_is_drawn_where_it_is_with_zero_in_the_middle(most_dots, monkeypatch):
    monkeypatch.setattr(field, "MOST_DOTS", most_dots)
    causet = cs.generate(cs.Minkowski(2, "diamond"), elements=2000, t_max=2)
    x = causet.events[:, 1] * np.cos(causet.events[:, 3])
    (image,) = cs.plot_field(causet, np.maximum(x, 0), Figure().add_subplot()).collections
    places = image.get_offsets()[:, 0] if most_dots else image.get_coordinates()[:-1, :-1, 0]
    assert abs(image.get_array() - np.maximum(places, 0)).max() < (1e-12 if most_dots else 0.15)
    assert image.norm(0) == 0.5


def test_the_plateau_ends_where_the_temperature_last_rises():
    columns = {"Sprinkler::elements": 1000}
    for name, values in {"u": range(5), "temperatures": [3, 2, 2.2, 3, 0], "band_elements": [99, 50, 20, 9, 2]}.items():
        columns |= {
            f"HawkingTemperature.{name}[{k}]{end}": value for k, value in enumerate(values) for end in ("", ".error")
        }
    columns |= {f"HawkingTemperature.{name}": 2 for name in ("elements", "hawking", "temperature", "temperature.error")}
    Path("scan.csv").write_text(f"{','.join(columns)}\n{','.join(map(str, columns.values()))}\n")
    assert read_curves("scan.csv")[0].end == pytest.approx(2.5)
    line = cs.plot_hawking("scan.csv", Figure().add_subplot()).lines[0]
    np.testing.assert_allclose(line.get_xydata(), np.transpose([4 * np.pi * np.arange(4), [1.5, 1, 1.1, 1.5]]))
