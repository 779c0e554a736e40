"""The Muon optimiser (Jordan et al. 2024) for convolutions; the one in PyTorch takes only matrices."""

from collections.abc import Iterable
from typing import Any

import torch

from unet.network import has_bf16

_MOMENTUM = 0.95
# A step's root mean square over the learning rate. It is about that of AdamW, so that both can share a rate.
_STEP_SIZE = 0.3
_NEWTON_SCHULZ = 3.4445, -4.775, 2.0315


def orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """`matrix` with all its singular values moved to near 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrix = matrix / (matrix.norm() + 1e-7)
    if has_bf16(matrix.device):
        matrix = matrix.bfloat16()
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = torch.addmm(
            matrix, torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic), matrix, beta=linear
        )
    return matrix


class Muon(torch.optim.Optimizer):
    def __init__(self, groups: Iterable[dict[str, Any]], weight_decay: float) -> None:
        super().__init__(groups, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for filters in group["params"]:
                if not self.state[filters]:
                    self.state[filters]["momentum"] = torch.zeros_like(filters)
                momentum = self.state[filters]["momentum"].lerp_(filters.grad, 1 - _MOMENTUM)
                ahead = filters.grad.lerp(momentum, _MOMENTUM).permute(0, 2, 3, 1)
                update = orthogonalised(ahead.reshape(len(filters), -1))
                filters.mul_(1 - group["lr"] * group["weight_decay"])
                filters.permute(0, 2, 3, 1).add_(
                    update.reshape(ahead.shape), alpha=-group["lr"] * _STEP_SIZE * max(update.shape) ** 0.5
                )
