"""Weather from files and from formulas, in one form that the simulator and the studies both use."""

from host_sim.weather.base import Samples, Weather
from host_sim.weather.clear import clear_sky
from host_sim.weather.clouds import with_passing_clouds
from host_sim.weather.read import read_weather, weather_from_arrays

__all__ = ["Samples", "Weather", "clear_sky", "read_weather", "weather_from_arrays", "with_passing_clouds"]
