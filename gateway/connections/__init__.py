"""The sockets: one class for each session protocol, on a base that paces input and output."""
