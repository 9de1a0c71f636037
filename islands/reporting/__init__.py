"""The report. As `report`, this package would hide the public function of that name."""
