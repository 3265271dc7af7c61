"""The layers of `lstm` and `gru`. Only this module imports PyTorch as it loads."""

from torch import Tensor, nn


class LastState(nn.Module):
    """Recurrent layers of PyTorch's kind `cell`, and a linear output from their state after the last row."""

    def __init__(self, cell: str, n_inputs: int, units: int, layers: int) -> None:
        super().__init__()
        self.recurrent = getattr(nn, cell)(n_inputs, units, layers, batch_first=True)
        self.output = nn.Linear(units, 1)

    def forward(self, windows: Tensor) -> Tensor:
        states, _ = self.recurrent(windows)
        return self.output(states[:, -1])
