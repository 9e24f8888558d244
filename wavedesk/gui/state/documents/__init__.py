"""The pictures, scenes and history that make up a document, and the reading and writing of files."""
