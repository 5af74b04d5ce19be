"""The service that joins the reader, the machines and the record, and its doors."""
