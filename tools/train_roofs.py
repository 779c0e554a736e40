"""Trains the shipped roof weights: `python -m tools.train_roofs DATA/imagery/train OUT.safetensors`.

It resumes if OUT has a checkpoint. Two processes of one thread each learn from their own crops, and average
their weights every few steps. On two shared cores that is faster than the two threads of `roofheat train`.
"""

import multiprocessing
import shutil
import sys
from collections.abc import Sequence
from multiprocessing.synchronize import Barrier
from pathlib import Path

import cv2
import torch
from numpy.typing import NDArray

from unet.augment import Chip
from unet.examples import find_examples
from unet.sampling import load_pool
from unet.settings import ModelSettings, TrainingSettings
from unet.training import CHECKPOINT_EVERY_STEPS, Trainer
from unet.weights import checkpoint_path, read_weights, write_weights

SETTINGS = TrainingSettings(steps=21_000, decay_share=0.55, generated_share=0.2, ground_worth=0.2, hold_out=0)
# Their labels take in whole blocks of walled yards, or a solar farm. A model picked them from contact sheets.
LEFT_OUT = {
    f"rf_{number:06}"
    for numbers in (
        (52, 111, 123, 139, 145, 165, 345, 413, 434, 506, 538),
        (546, 553, 567, 579, 585, 602, 643, 648, 749, 822, 854),
    )
    for number in numbers
}
# The weights are a blend of these two steps: the later fits known places better, the earlier unknown ones.
EARLY_STEP, LAST_STEP, EARLY_SHARE = 8_250, 19_250, 0.75
PROCESSES = 2
MEET_EVERY_STEPS = 25
_LONGEST_WAIT_S = 600


def _learnt(trainer: Trainer) -> list[torch.Tensor]:
    return [tensor for tensor in trainer.network.state_dict().values() if tensor.is_floating_point()]


def _work(
    rank: int,
    trainer: Trainer,
    pool: tuple[Sequence[Chip], NDArray],
    shared: Sequence[torch.Tensor],
    barrier: Barrier,
    out: Path,
) -> None:
    trainer.settings = SETTINGS.model_copy(update={"seed": SETTINGS.seed + rank})
    while trainer.step < LAST_STEP:
        loss = trainer.take_step(*pool)
        if trainer.step % MEET_EVERY_STEPS == 0:
            for own, of_all in zip(_learnt(trainer), shared, strict=True):
                of_all[rank] = own
            barrier.wait()
            for own, of_all in zip(_learnt(trainer), shared, strict=True):
                own.copy_(of_all.mean(0))
            barrier.wait()
        if rank == 0 and trainer.step % CHECKPOINT_EVERY_STEPS == 0:
            trainer.save(out)
            if trainer.step == EARLY_STEP:
                shutil.copy(out, out.with_suffix(".early"))
            print(f"Step {trainer.step} of {LAST_STEP}: loss {loss:.3f}", flush=True)


def blend(early: Path, late: Path, out: Path) -> None:
    (_, first), (description, last) = read_weights(early), read_weights(late)
    mixed = {
        name: (EARLY_SHARE * first[name].astype("f4") + (1 - EARLY_SHARE) * t.astype("f4")).astype(t.dtype)
        for name, t in last.items()
    }
    write_weights(out, description, mixed)


def main(data: Path, out: Path) -> None:
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    if checkpoint_path(out).exists():
        trainer = Trainer.resume(out, data.name, SETTINGS)
    else:
        trainer = Trainer.begin(ModelSettings(), data.name, SETTINGS)
    if trainer.device.type != "cpu":
        sys.exit("This script is for CPUs. On a GPU, use `roofheat train`.")
    examples = [example for example in find_examples(data) if example.name not in LEFT_OUT]
    pool = load_pool(examples, trainer.origin.model.gsd_m, SETTINGS)
    shared = [torch.zeros(PROCESSES, *tensor.shape).share_memory_() for tensor in _learnt(trainer)]
    context = multiprocessing.get_context("fork")
    barrier = context.Barrier(PROCESSES, timeout=_LONGEST_WAIT_S)
    for rank in range(1, PROCESSES):
        context.Process(target=_work, args=(rank, trainer, pool, shared, barrier, out), daemon=True).start()
    _work(0, trainer, pool, shared, barrier, out)
    trainer.save(out)
    blend(out.with_suffix(".early"), out, out)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
