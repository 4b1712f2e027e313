"""Where everything is in a project folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from warehouse.errors import UserError


@dataclass(frozen=True)
class Project:
    root: Path

    @classmethod
    def open(cls, folder: Path) -> Self:
        """An existing project folder."""
        if not folder.is_dir():
            raise UserError(f"{folder} is not a folder. Check the path, or create it with `gridkeep init`.")
        return cls(folder.resolve())

    @classmethod
    def create(cls, folder: Path) -> Self:
        """A folder with an `input` folder in it, made if need be."""
        project = cls(folder.resolve())
        try:
            project.input.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UserError(
                f"Cannot create {project.input}: {error.strerror}. Choose another folder."
            ) from None
        return project

    @property
    def settings(self) -> Path:
        return self.root / "gridkeep.toml"

    @property
    def input(self) -> Path:
        return self.root / "input"

    @property
    def filed(self) -> Path:
        """A folder for each filed plan."""
        return self.root / "filed"

    @property
    def scenarios(self) -> Path:
        """The scenario files, whose settings override those of `gridkeep.toml`."""
        return self.root / "scenarios"

    @property
    def models(self) -> Path:
        """The user's own dbt models."""
        return self.root / "models"

    @property
    def dbt_folders(self) -> list[Path]:
        """Where the user's own dbt files go."""
        return [self.root / name for name in ("models", "seeds", "snapshots", "macros", "tests")]

    @property
    def dbt_settings(self) -> Path:
        return self.root / "dbt_project.yml"

    @property
    def has_dbt_files(self) -> bool:
        """Whether the user has a model, a seed, a snapshot, a test or settings for dbt."""
        patterns = (
            "models/**/*",
            "seeds/**/*.csv",
            "snapshots/**/*.sql",
            "snapshots/**/*.y*ml",
            "tests/**/*.sql",
            "dbt_project.yml",
        )
        return any(path.is_file() for pattern in patterns for path in self.root.glob(pattern))

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def latest(self) -> Path:
        return self.root / "output" / "latest"

    @property
    def runs(self) -> Path:
        """A folder for each run, named by its id."""
        return self.root / "output" / "runs"

    @property
    def work(self) -> Path:
        """Caches and the build in progress. Safe to delete between refreshes."""
        return self.root / ".gridkeep"

    @property
    def cache(self) -> Path:
        """What a refresh may reuse from earlier ones."""
        return self.work / "cache"

    def label(self, path: Path) -> str:
        """A path as the user would write it in the settings."""
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()
