//! NovAtel GNSS/INS recordings to Arrow, Parquet and CSV tables.
