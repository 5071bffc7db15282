"""The open project and all that follows from it. Panels talk to these objects, never to each other."""
