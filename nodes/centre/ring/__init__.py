"""The wired ring that joins the centre, its standby, the stations and the depot."""
