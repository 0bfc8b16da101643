//! The novatab command: NovAtel GNSS/INS recordings to Parquet and CSV.
