"""The database and the folder that hold a study, and who may write to them."""
