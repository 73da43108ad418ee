"""What every subject needs: tables, text, units, names, gridded files, settings, results and downloads."""
