"""Files as they come: spreadsheets, layers, seismograph exports, drill plans and soundings."""
