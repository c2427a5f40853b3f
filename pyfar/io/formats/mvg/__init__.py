"""The files of MVG (Satimo) ranges: .trx, and the text that SatEnv exports."""
