import pytest
import torch

from unet.muon import Muon


@pytest.mark.parametrize("shape", [(8, 4, 3, 3), (40, 6, 1, 1)])
def test_steps_equal_those_of_torchs_muon_on_the_flattened_filters(shape):
    if not hasattr(torch.optim, "Muon"):
        pytest.skip("needs PyTorch 2.9")
    torch.manual_seed(0)
    start = torch.randn(shape)
    filters, matrix = torch.nn.Parameter(start.clone()), torch.nn.Parameter(start.flatten(1).clone())
    ours = Muon([{"params": [filters], "lr": 0.02}], weight_decay=0.3)
    # Its steps have a root mean square of 0.2 times the rate, and ours 0.3.
    theirs = torch.optim.Muon([matrix], lr=0.03, weight_decay=0.2, adjust_lr_fn="match_rms_adamw")
    for _ in range(4):
        filters.grad = torch.randn(shape)
        matrix.grad = filters.grad.flatten(1).clone()
        ours.step()
        theirs.step()
    assert (filters.flatten(1) - matrix).norm() < 0.05 * (matrix - start.flatten(1)).norm()
