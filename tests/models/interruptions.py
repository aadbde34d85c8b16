import pytest

from foreflock_models.training.trainer import Trainer


def train_with_interruptions(make_trainer, monkeypatch, times):
    """Each try is interrupted as soon as it has kept a checkpoint."""
    keep = Trainer._keep

    def keep_then_die(*arguments):
        keep(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(Trainer, "_keep", keep_then_die)
    for _ in range(times):
        with pytest.raises(KeyboardInterrupt):
            make_trainer().train()
