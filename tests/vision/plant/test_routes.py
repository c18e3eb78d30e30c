"""Smooth routes, through lines whose geometry is known."""

import cv2
import numpy as np
import pytest

from lpipe.vision.plant.paths import PixelGraph, Tolls
from lpipe.vision.plant.pixels import grown
from lpipe.vision.plant.polylines import length
from lpipe.vision.plant.routes import Routes


def drawn(*curves):
    """The area round some curves, and tolls that are low only on them."""
    page = np.zeros((200, 200), np.uint8)
    cv2.polylines(page, [np.int32(np.c_[c.real, c.imag].round()) for c in curves], False, 1, 2)
    return grown(page > 0, 3), Tolls(np.where(page, 0.1, 4), np.zeros(page.shape, complex))


def route(area, tolls, bases, stop):
    routes = Routes(area, tolls, np.array(bases), np.array([stop]))
    return routes.curve(routes.chords_to(routes.to(stop)))


def test_a_route_goes_on_through_a_crossing_where_a_path_takes_the_short_cut():
    base, tip = 20 + 100j, 120 + 150j
    arch = np.append(70 + 100j - 50 * np.exp(1j * np.linspace(0, np.pi, 40)), tip)
    area, tolls = drawn(arch, np.array([base, 180 + 100j]))
    graph = PixelGraph(area, tolls.of_steps(area))
    forest = graph.forest([graph.nearest(base)])
    ways = forest.summed(abs(graph.points - graph.points[forest.parents]))
    assert ways[graph.nearest(tip)] < 155
    assert length(route(area, tolls, [base], tip)) == pytest.approx(length(arch), rel=0.03)


def test_a_route_takes_the_way_that_the_current_runs():
    ring = 100 + 100j + 60 * np.exp(1j * np.linspace(0, 2 * np.pi, 80))
    area, tolls = drawn(ring)
    rows, columns = np.indices(area.shape) - 100
    clockwise = 1j * np.exp(1j * np.angle(columns + 1j * rows))
    found = route(area, Tolls(tolls.across + 1, clockwise), [160 + 100j], 100 + 40j)
    assert length(found) == pytest.approx(0.75 * length(ring), rel=0.03)


def test_no_route_leaps_from_one_piece_to_another():
    area = np.zeros((40, 200), bool)
    area[10:15, 10:190] = area[17:22, 10:190] = True
    tolls = Tolls(np.ones(area.shape), np.zeros(area.shape, complex))
    assert route(area, tolls, [170 + 12j, 10 + 19j], 180 + 19j)[0] == 10 + 19j


def test_a_route_that_doubles_back_is_told_from_one_that_does_not():
    loop = 150 + 100j + 40 * np.sin(t := np.linspace(0, np.pi, 40)) * (1 + 0.8j * np.cos(t))
    area, tolls = drawn(np.array([10 + 100j, 150 + 100j]), loop)
    routes = Routes(area, tolls, np.array([10 + 100j]), np.array([120 + 100j]))
    is_back = (routes.ends == 120 + 100j) & (routes.spans.real < -4)
    last = int(np.where(is_back, routes.costs, np.inf).argmin())
    assert routes.curve(routes.chords_to(last)).real.max() > 185
    assert routes.doubles_back(last)
    assert not routes.doubles_back(routes.to(120 + 100j))
