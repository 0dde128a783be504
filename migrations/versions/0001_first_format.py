"""The first format."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute(f"PRAGMA application_id = {int.from_bytes(b'pVTa')}")
    op.create_table(
        "event",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("time", sa.Text(), nullable=False),
        sa.Column("user", sa.Text(), nullable=False),
        sa.Column("command", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("software", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_event")),
    )
    op.create_index(op.f("ix_event_time"), "event", ["time"], unique=False)
    op.create_table(
        "file",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("content_zlib", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint("length(sha256) = 64", name=op.f("ck_file_sha256")),
        sa.ForeignKeyConstraint(["event_id"], ["event.id"], name=op.f("fk_file_event_id")),
        sa.PrimaryKeyConstraint("sha256", name=op.f("pk_file")),
    )
    op.create_table(
        "source",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("citation", sa.Text(), nullable=False),
        sa.Column("doi", sa.Text(), nullable=True),
        sa.Column("url", sa.Text(), nullable=True),
        sa.Column("title", sa.Text(), nullable=True),
        sa.Column("authors", sa.JSON(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.Column("journal", sa.Text(), nullable=True),
        sa.Column("volume", sa.Text(), nullable=True),
        sa.Column("pages", sa.Text(), nullable=True),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["event_id"], ["event.id"], name=op.f("fk_source_event_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_source")),
        sa.UniqueConstraint("fingerprint", name=op.f("uq_source_fingerprint")),
    )
    op.create_table(
        "substance",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("formula", sa.Text(), nullable=True),
        sa.Column("cas", sa.Text(), nullable=True),
        sa.Column("inchi", sa.Text(), nullable=True),
        sa.Column("inchikey", sa.Text(), nullable=True),
        sa.Column("molar_mass_kg_mol", sa.Float(), nullable=True),
        sa.Column("origin", sa.Text(), nullable=True),
        sa.CheckConstraint("molar_mass_kg_mol > 0", name=op.f("ck_substance_molar_mass")),
        sa.ForeignKeyConstraint(["event_id"], ["event.id"], name=op.f("fk_substance_event_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_substance")),
        sa.UniqueConstraint("name", name=op.f("uq_substance_name")),
    )
    op.create_index(op.f("ix_substance_cas"), "substance", ["cas"], unique=False)
    op.create_index(op.f("ix_substance_inchikey"), "substance", ["inchikey"], unique=False)
    op.create_table(
        "fit",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("inputs_event_id", sa.Integer(), nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("replaces_id", sa.Integer(), nullable=True),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("n_points", sa.Integer(), nullable=False),
        sa.Column("n_compared", sa.Integer(), nullable=False),
        sa.Column("aad_percent", sa.Float(), nullable=True),
        sa.Column("bias_percent", sa.Float(), nullable=True),
        sa.Column("rms_percent", sa.Float(), nullable=True),
        sa.Column("max_percent", sa.Float(), nullable=True),
        sa.Column("rms_si", sa.Float(), nullable=True),
        sa.Column("weights", sa.Text(), nullable=True),
        sa.Column("reduced_chi_square", sa.Float(), nullable=True),
        sa.Column("degrees_of_freedom", sa.Integer(), nullable=True),
        sa.Column("recipe_key", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("conventions", sa.JSON(), nullable=False),
        sa.Column("options", sa.JSON(), nullable=False),
        sa.Column("recipe", sa.JSON(), nullable=False),
        sa.Column("needs", sa.JSON(), nullable=False),
        sa.Column("remarks", sa.JSON(), nullable=False),
        sa.Column("covariance", sa.JSON(), nullable=True),
        sa.CheckConstraint(
            "(origin = 'published') = (method = 'printed')", name=op.f("ck_fit_published")
        ),
        sa.CheckConstraint(
            "method IN ('least-squares', 'printed', 'combined', 'derived', 'inferred')",
            name=op.f("ck_fit_method"),
        ),
        sa.CheckConstraint("origin IN ('published', 'computed')", name=op.f("ck_fit_origin")),
        sa.CheckConstraint(
            "weights IN ('relative', 'absolute', 'uncertainty')", name=op.f("ck_fit_weights")
        ),
        sa.CheckConstraint("replaces_id < id", name=op.f("ck_fit_replaces")),
        sa.ForeignKeyConstraint(["event_id"], ["event.id"], name=op.f("fk_fit_event_id")),
        sa.ForeignKeyConstraint(
            ["inputs_event_id"], ["event.id"], name=op.f("fk_fit_inputs_event_id")
        ),
        sa.ForeignKeyConstraint(["replaces_id"], ["fit.id"], name=op.f("fk_fit_replaces_id")),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_fit_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_fit")),
        sa.UniqueConstraint("replaces_id", name=op.f("uq_fit_replaces_id")),
    )
    op.create_index(op.f("ix_fit_fingerprint"), "fit", ["fingerprint"], unique=False)
    op.create_index(op.f("ix_fit_name"), "fit", ["name"], unique=False)
    op.create_index(op.f("ix_fit_recipe_key"), "fit", ["recipe_key"], unique=False)
    op.create_table(
        "paper",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("description", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["event_id"], ["event.id"], name=op.f("fk_paper_event_id")),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_paper_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_paper")),
    )
    op.create_index(op.f("ix_paper_name"), "paper", ["name"], unique=False)
    op.create_table(
        "run",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("content_key", sa.Text(), nullable=False),
        sa.Column("source_id", sa.Integer(), nullable=True),
        sa.Column("quoted_by_id", sa.Integer(), nullable=True),
        sa.Column("file_sha256", sa.Text(), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("place", sa.Text(), nullable=True),
        sa.Column("first_point", sa.Integer(), nullable=False),
        sa.Column("n_points", sa.Integer(), nullable=False),
        sa.Column("phases", sa.JSON(), nullable=False),
        sa.Column("method", sa.Text(), nullable=True),
        sa.Column("apparatus", sa.Text(), nullable=True),
        sa.Column("date", sa.Text(), nullable=True),
        sa.Column("conventions", sa.JSON(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.CheckConstraint("n_points > 0", name=op.f("ck_run_n_points")),
        sa.ForeignKeyConstraint(["event_id"], ["event.id"], name=op.f("fk_run_event_id")),
        sa.ForeignKeyConstraint(["file_sha256"], ["file.sha256"], name=op.f("fk_run_file_sha256")),
        sa.ForeignKeyConstraint(["quoted_by_id"], ["source.id"], name=op.f("fk_run_quoted_by_id")),
        sa.ForeignKeyConstraint(["source_id"], ["source.id"], name=op.f("fk_run_source_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_run")),
        sa.UniqueConstraint("name", name=op.f("uq_run_name")),
    )
    op.create_index(op.f("ix_run_content_key"), "run", ["content_key"], unique=False)
    op.create_index(op.f("ix_run_file_sha256"), "run", ["file_sha256"], unique=False)
    op.create_index(op.f("ix_run_fingerprint"), "run", ["fingerprint"], unique=False)
    op.create_table(
        "substance_alias",
        sa.Column("alias", sa.Text(), nullable=False),
        sa.Column("substance_id", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["event_id"], ["event.id"], name=op.f("fk_substance_alias_event_id")
        ),
        sa.ForeignKeyConstraint(
            ["substance_id"], ["substance.id"], name=op.f("fk_substance_alias_substance_id")
        ),
        sa.PrimaryKeyConstraint("alias", "substance_id", name=op.f("pk_substance_alias")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "component",
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("substance_id", sa.Integer(), nullable=False),
        sa.Column("mole_fraction", sa.Float(), nullable=True),
        sa.Column("purity", sa.Text(), nullable=True),
        sa.Column("identity_uncertain", sa.Boolean(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.CheckConstraint(
            "mole_fraction BETWEEN 0 AND 1", name=op.f("ck_component_mole_fraction")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_component_run_id")),
        sa.ForeignKeyConstraint(
            ["substance_id"], ["substance.id"], name=op.f("fk_component_substance_id")
        ),
        sa.PrimaryKeyConstraint("run_id", "position", name=op.f("pk_component")),
    )
    op.create_index(op.f("ix_component_substance_id"), "component", ["substance_id"], unique=False)
    op.create_table(
        "fit_component",
        sa.Column("fit_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("substance_id", sa.Integer(), nullable=False),
        sa.Column("mole_fraction", sa.Float(), nullable=True),
        sa.CheckConstraint(
            "mole_fraction BETWEEN 0 AND 1", name=op.f("ck_fit_component_mole_fraction")
        ),
        sa.ForeignKeyConstraint(["fit_id"], ["fit.id"], name=op.f("fk_fit_component_fit_id")),
        sa.ForeignKeyConstraint(
            ["substance_id"], ["substance.id"], name=op.f("fk_fit_component_substance_id")
        ),
        sa.PrimaryKeyConstraint("fit_id", "position", name=op.f("pk_fit_component")),
        sqlite_with_rowid=False,
    )
    op.create_index(
        op.f("ix_fit_component_substance_id"), "fit_component", ["substance_id"], unique=False
    )
    op.create_table(
        "fit_constant",
        sa.Column("fit_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value_si", sa.Float(), nullable=False),
        sa.Column("si_unit", sa.Text(), nullable=False),
        sa.Column("standard_error_si", sa.Float(), nullable=True),
        sa.Column("fixed", sa.Boolean(), nullable=False),
        sa.Column("text", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["fit_id"], ["fit.id"], name=op.f("fk_fit_constant_fit_id")),
        sa.PrimaryKeyConstraint("fit_id", "position", name=op.f("pk_fit_constant")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "fit_parent",
        sa.Column("fit_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("parent_id", sa.Integer(), nullable=False),
        sa.CheckConstraint("parent_id < fit_id", name=op.f("ck_fit_parent_older")),
        sa.ForeignKeyConstraint(["fit_id"], ["fit.id"], name=op.f("fk_fit_parent_fit_id")),
        sa.ForeignKeyConstraint(["parent_id"], ["fit.id"], name=op.f("fk_fit_parent_parent_id")),
        sa.PrimaryKeyConstraint("fit_id", "position", name=op.f("pk_fit_parent")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_fit_parent_parent_id"), "fit_parent", ["parent_id"], unique=False)
    op.create_table(
        "fit_range",
        sa.Column("fit_id", sa.Integer(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("low", sa.Float(), nullable=True),
        sa.Column("high", sa.Float(), nullable=True),
        sa.CheckConstraint("low <= high", name=op.f("ck_fit_range_order")),
        sa.ForeignKeyConstraint(["fit_id"], ["fit.id"], name=op.f("fk_fit_range_fit_id")),
        sa.PrimaryKeyConstraint("fit_id", "quantity", name=op.f("pk_fit_range")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "fit_run",
        sa.Column("fit_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("held_out", sa.Boolean(), nullable=False),
        sa.Column("n_points", sa.Integer(), nullable=False),
        sa.Column("aad_percent", sa.Float(), nullable=True),
        sa.Column("bias_percent", sa.Float(), nullable=True),
        sa.Column("rms_percent", sa.Float(), nullable=True),
        sa.Column("max_percent", sa.Float(), nullable=True),
        sa.Column("rms_si", sa.Float(), nullable=True),
        sa.Column("input_series", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["fit_id"], ["fit.id"], name=op.f("fk_fit_run_fit_id")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_fit_run_run_id")),
        sa.PrimaryKeyConstraint("fit_id", "run_id", name=op.f("pk_fit_run")),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_fit_run_run_id"), "fit_run", ["run_id"], unique=False)
    op.create_table(
        "paper_file",
        sa.Column("paper_id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), nullable=False),
        sa.Column("file_sha256", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["file_sha256"], ["file.sha256"], name=op.f("fk_paper_file_file_sha256")
        ),
        sa.ForeignKeyConstraint(["paper_id"], ["paper.id"], name=op.f("fk_paper_file_paper_id")),
        sa.PrimaryKeyConstraint("paper_id", "path", name=op.f("pk_paper_file")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "paper_run",
        sa.Column("paper_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["paper_id"], ["paper.id"], name=op.f("fk_paper_run_paper_id")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_paper_run_run_id")),
        sa.PrimaryKeyConstraint("paper_id", "name", name=op.f("pk_paper_run")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "point",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_point_run_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_point")),
    )
    op.create_table(
        "printed_table",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("paper_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("title", sa.Text(), nullable=False),
        sa.Column("layout", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["paper_id"], ["paper.id"], name=op.f("fk_printed_table_paper_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_printed_table")),
        sa.UniqueConstraint("paper_id", "name", name=op.f("uq_printed_table_paper_id_name")),
    )
    op.create_table(
        "reproduction",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("paper_id", sa.Integer(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("run_ids", sa.JSON(), nullable=False),
        sa.Column("fits", sa.JSON(), nullable=False),
        sa.Column("refits", sa.JSON(), nullable=False),
        sa.Column("figures", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["event_id"], ["event.id"], name=op.f("fk_reproduction_event_id")),
        sa.ForeignKeyConstraint(["paper_id"], ["paper.id"], name=op.f("fk_reproduction_paper_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_reproduction")),
    )
    op.create_index(op.f("ix_reproduction_paper_id"), "reproduction", ["paper_id"], unique=False)
    op.create_table(
        "series",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.Column("si_unit", sa.Text(), nullable=True),
        sa.Column("si_scale", sa.Float(), nullable=False),
        sa.Column("si_offset", sa.Float(), nullable=False),
        sa.Column("component", sa.Integer(), nullable=True),
        sa.Column("phase", sa.Text(), nullable=True),
        sa.Column("presentation", sa.Text(), nullable=True),
        sa.Column("uncertainty_kind", sa.Text(), nullable=True),
        sa.Column("coverage_factor", sa.Float(), nullable=True),
        sa.Column("confidence_percent", sa.Float(), nullable=True),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.CheckConstraint(
            "role IN ('property', 'variable', 'constraint', 'note')", name=op.f("ck_series_role")
        ),
        sa.CheckConstraint(
            "uncertainty_kind IN ('standard', 'expanded', 'unspecified')",
            name=op.f("ck_series_uncertainty_kind"),
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_series_run_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_series")),
        sa.UniqueConstraint("run_id", "position", name=op.f("uq_series_run_id_position")),
    )
    op.create_table(
        "correction",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("event_id", sa.Integer(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("point_id", sa.Integer(), nullable=True),
        sa.Column("series_id", sa.Integer(), nullable=True),
        sa.Column("text", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.Column("value_si", sa.Float(), nullable=True),
        sa.Column("undoes_id", sa.Integer(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("evidence", sa.Text(), nullable=True),
        sa.CheckConstraint(
            "(action = 'undo') = (undoes_id IS NOT NULL)", name=op.f("ck_correction_undo")
        ),
        sa.CheckConstraint(
            "action <> 'set' OR (series_id IS NOT NULL AND value_si IS NOT NULL)",
            name=op.f("ck_correction_new_value"),
        ),
        sa.CheckConstraint(
            "action IN ('set', 'exclude', 'withdraw', 'undo')", name=op.f("ck_correction_action")
        ),
        sa.CheckConstraint(
            "action IN ('withdraw', 'undo') OR point_id IS NOT NULL",
            name=op.f("ck_correction_point"),
        ),
        sa.ForeignKeyConstraint(["event_id"], ["event.id"], name=op.f("fk_correction_event_id")),
        sa.ForeignKeyConstraint(["point_id"], ["point.id"], name=op.f("fk_correction_point_id")),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("fk_correction_run_id")),
        sa.ForeignKeyConstraint(["series_id"], ["series.id"], name=op.f("fk_correction_series_id")),
        sa.ForeignKeyConstraint(
            ["undoes_id"], ["correction.id"], name=op.f("fk_correction_undoes_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_correction")),
        sa.UniqueConstraint("undoes_id", name=op.f("uq_correction_undoes_id")),
    )
    op.create_index(op.f("ix_correction_point_id"), "correction", ["point_id"], unique=False)
    op.create_index(op.f("ix_correction_run_id"), "correction", ["run_id"], unique=False)
    op.create_table(
        "fit_point",
        sa.Column("fit_id", sa.Integer(), nullable=False),
        sa.Column("point_id", sa.Integer(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("fitted", sa.Boolean(), nullable=False),
        sa.Column("observed", sa.Float(), nullable=True),
        sa.Column("calculated", sa.Float(), nullable=True),
        sa.Column("weight", sa.Float(), nullable=True),
        sa.ForeignKeyConstraint(["fit_id"], ["fit.id"], name=op.f("fk_fit_point_fit_id")),
        sa.ForeignKeyConstraint(["point_id"], ["point.id"], name=op.f("fk_fit_point_point_id")),
        sa.PrimaryKeyConstraint("fit_id", "point_id", "quantity", name=op.f("pk_fit_point")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "printed_cell",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("table_id", sa.Integer(), nullable=False),
        sa.Column("row_key", sa.Text(), nullable=False),
        sa.Column("column_key", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=True),
        sa.Column("value", sa.Float(), nullable=True),
        sa.Column("last_place", sa.Float(), nullable=True),
        sa.ForeignKeyConstraint(
            ["table_id"], ["printed_table.id"], name=op.f("fk_printed_cell_table_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_printed_cell")),
        sa.UniqueConstraint(
            "table_id",
            "row_key",
            "column_key",
            name=op.f("uq_printed_cell_table_id_row_key_column_key"),
        ),
    )
    op.create_table(
        "value",
        sa.Column("series_id", sa.Integer(), nullable=False),
        sa.Column("point_id", sa.Integer(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("value_si", sa.Float(), nullable=True),
        sa.Column("uncertainty_text", sa.Text(), nullable=True),
        sa.Column("uncertainty_si", sa.Float(), nullable=True),
        sa.ForeignKeyConstraint(["point_id"], ["point.id"], name=op.f("fk_value_point_id")),
        sa.ForeignKeyConstraint(["series_id"], ["series.id"], name=op.f("fk_value_series_id")),
        sa.PrimaryKeyConstraint("series_id", "point_id", name=op.f("pk_value")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "reproduced_cell",
        sa.Column("reproduction_id", sa.Integer(), nullable=False),
        sa.Column("cell_id", sa.Integer(), nullable=False),
        sa.Column("verdict", sa.Text(), nullable=False),
        sa.Column("computed", sa.Float(), nullable=True),
        sa.Column("allowance", sa.Float(), nullable=True),
        sa.Column("tolerance", sa.Float(), nullable=True),
        sa.Column("erratum", sa.Integer(), nullable=True),
        sa.Column("finding", sa.Integer(), nullable=True),
        sa.Column("formula", sa.Text(), nullable=True),
        sa.Column("notes", sa.JSON(), nullable=False),
        sa.Column("inputs", sa.JSON(), nullable=False),
        sa.CheckConstraint(
            "verdict IN ('input', 'agrees', 'close', 'misprint', 'differs', 'unavailable')",
            name=op.f("ck_reproduced_cell_verdict"),
        ),
        sa.CheckConstraint(
            "verdict IN ('input', 'unavailable') OR computed IS NOT NULL",
            name=op.f("ck_reproduced_cell_computed"),
        ),
        sa.ForeignKeyConstraint(
            ["cell_id"], ["printed_cell.id"], name=op.f("fk_reproduced_cell_cell_id")
        ),
        sa.ForeignKeyConstraint(
            ["reproduction_id"],
            ["reproduction.id"],
            name=op.f("fk_reproduced_cell_reproduction_id"),
        ),
        sa.PrimaryKeyConstraint("reproduction_id", "cell_id", name=op.f("pk_reproduced_cell")),
    )
