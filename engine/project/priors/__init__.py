"""The settings of a prior, laid on a project's grid."""
