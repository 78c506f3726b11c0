"""The globe: a flat projection for a survey, and the coastline. Positions are rows of longitude and latitude."""
