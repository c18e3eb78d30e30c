"""`python -m training OUTPUT.onnx` makes the scenes, trains the network and exports it."""

from pathlib import Path

import click

from training.scenes import SERIES


@click.command()
@click.argument("output", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--scenes", type=click.IntRange(1, SERIES), default=10_000, show_default=True)
@click.option("--steps", type=click.IntRange(20), default=20_000, show_default=True)
@click.option("--seed", type=click.IntRange(0), default=0, help="Fixes the scenes and the weights.")
@click.option(
    "--start",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Train this network further, instead of a new one.",
)
def main(output: Path, scenes: int, steps: int, seed: int, start: Path | None) -> None:
    """Train the network that sees plants, and write it as ONNX."""
    from training.train import examples, train
    from training.weights import export

    if output.exists():
        raise click.ClickException(f"{output}: this file exists; name a new one")
    output.parent.mkdir(parents=True, exist_ok=True)
    click.echo(f"making {scenes} scenes")
    pixels, maps = examples(range(seed * SERIES, seed * SERIES + scenes))
    export(train(pixels, maps, steps, seed, click.echo, start), output)


if __name__ == "__main__":
    main()
