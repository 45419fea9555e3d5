"""From stored records to posteriors: the series, the fleet's fit, the members, and quick updates."""
