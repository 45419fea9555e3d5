ALTER TABLE members ADD COLUMN target_beta DOUBLE;

ALTER TABLE inspections ADD COLUMN link_loss_pct DOUBLE;
ALTER TABLE inspections ADD COLUMN residual_bar_diameter_mm DOUBLE;
ALTER TABLE inspections ADD COLUMN residual_link_diameter_mm DOUBLE;
ALTER TABLE inspections ADD COLUMN pit_depth_mm DOUBLE;
ALTER TABLE inspections ADD COLUMN link_pit_depth_mm DOUBLE;
ALTER TABLE inspections ADD COLUMN core_strength_mpa DOUBLE;

CREATE TABLE shear_tests (
    series VARCHAR NOT NULL,
    specimen VARCHAR NOT NULL,
    fc_mpa DOUBLE NOT NULL,
    mass_loss_pct DOUBLE NOT NULL,
    width_mm DOUBLE NOT NULL,
    depth_mm DOUBLE NOT NULL,
    effective_depth_mm DOUBLE NOT NULL,
    tension_ratio_pct DOUBLE NOT NULL,
    fy_mpa DOUBLE,
    link_ratio_pct DOUBLE NOT NULL,
    link_fy_mpa DOUBLE,
    link_spacing_mm DOUBLE,
    link_loss_pct DOUBLE NOT NULL,
    shear_span_ratio DOUBLE NOT NULL,
    shear_kn DOUBLE NOT NULL,
    excluded BOOLEAN NOT NULL,
    import_id INTEGER NOT NULL,
    source_row INTEGER NOT NULL,
    added_by INTEGER NOT NULL,
    retired_by INTEGER
);
