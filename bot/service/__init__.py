"""The live bot: joins the doors, the engine and the database."""
