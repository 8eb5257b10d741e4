"""Figures for papers. They read results and never fit."""
