from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np
import pytest
from click.testing import CliRunner
from tools import require

import lpipe.vision.plant
from lpipe.vision.plant.network import Map, maps_of
from training.__main__ import main
from training.targets import example


@pytest.fixture(autouse=True)
def extra():
    require(find_spec("torch") and find_spec("onnx"), "the extra `train`")


def test_the_command_writes_a_network_that_opencv_runs_at_any_size(tmp_path):
    path = tmp_path / "plants.onnx"
    outcome = CliRunner().invoke(main, [str(path), "--scenes", "8", "--steps", "20"])
    assert outcome.exit_code == 0, outcome.output
    losses = [float(line.split()[-1]) for line in outcome.output.splitlines() if "loss" in line]
    assert losses[-1] < losses[0]
    network = cv2.dnn.readNet(str(path))
    network.setInput(np.zeros((2, 3, 48, 80), np.float32))
    maps = network.forward()
    assert maps.shape == (2, len(Map), 48, 80)
    assert np.allclose(maps[:, : Map.CORE].sum(axis=1), 1, atol=1e-4)


def test_opencv_computes_what_pytorch_does(tmp_path):
    import torch

    from training.network import UNet
    from training.weights import export

    torch.manual_seed(0)
    network, pixels = UNet().eval(), example(0)[0][None].astype(np.float32) / 255
    export(network, tmp_path / "plants.onnx")
    exported = cv2.dnn.readNet(str(tmp_path / "plants.onnx"))
    exported.setInput(pixels)
    folded = network.folded_logits(torch.from_numpy(pixels)).view(1, -1, 64, 64)
    cores = torch.pixel_shuffle(folded, 2)[:, Map.CORE].sigmoid().detach()
    assert np.allclose(exported.forward()[:, Map.CORE], cores, atol=1e-4)


def test_the_shipped_network_is_restored_for_further_training():
    import torch

    from training.weights import restore

    pixels = np.array([example(seed)[0] for seed in range(4)])
    batch = torch.from_numpy(pixels) / 255
    network = restore(Path(lpipe.vision.plant.__file__).with_name("network.onnx"), batch)
    folded = network.folded_logits(batch).view(4, -1, 64, 64)
    cores = torch.pixel_shuffle(folded, 2)[0, Map.CORE].sigmoid().detach()
    assert np.allclose(maps_of(pixels[0].transpose(1, 2, 0))[..., Map.CORE], cores, atol=0.01)


def test_every_layer_is_restored(tmp_path):
    import torch

    from training.network import UNet
    from training.weights import export, restore

    torch.manual_seed(0)
    network, batch = UNet().eval(), torch.from_numpy(example(0)[0][None]) / 255
    for weight in network.parameters():  # a residual block starts by adding nothing
        weight.data += 0.03 * torch.randn_like(weight)
    export(network, tmp_path / "plants.onnx")
    restored = restore(tmp_path / "plants.onnx", batch).eval()
    assert torch.allclose(restored.folded_logits(batch), network.folded_logits(batch), atol=0.01)


def test_an_existing_file_is_kept(tmp_path):
    (path := tmp_path / "plants.onnx").write_text("mine")
    assert CliRunner().invoke(main, [str(path)]).exit_code == 1
    assert path.read_text() == "mine"
