"""A place's loudspeakers, displays and cameras, each of which may have failed (GB/T 46097 10.8)."""

from msgspec.structs import replace

from railbed.nodes.messages.fao.ground import Camera, CameraView, Detectors, Notice, PlacePlant, PlatformPlant


def as_it_works(plant: PlacePlant, seen: Detectors) -> PlacePlant:
    """What is ordered, less what has failed."""
    if seen.loudspeakers_failed:
        plant = replace(plant, broadcast=Notice.NONE)
    if seen.displays_failed:
        plant = replace(plant, notice=Notice.NONE, text=b"")
    if seen.cameras_failed:
        blind = tuple(PlatformPlant(one.platform, one.tunnel_fans) for one in plant.platforms)
        plant = replace(plant, platforms=blind, yard_camera=False)
    return plant


def cameras_of(platforms: list[int], *, working: bool) -> tuple[Camera, ...]:
    """A station watches each platform and the tunnel beyond it. The depot watches its yard."""
    views = (CameraView.PLATFORM, CameraView.TUNNEL)
    cameras = tuple(Camera(view, platform, working) for platform in platforms for view in views)
    return cameras or (Camera(CameraView.YARD, 0, working),)
