"""Basler cameras and Basler's emulator, through pypylon."""

import os
from typing import Any

from pypylon import pylon

from acquisition.cameras.camera import POLL_S, Grab, ListedCamera, Settings
from acquisition.cameras.industrial import BUFFERS, Industrial
from acquisition.errors import AcquisitionError

_EMULATED = ("emulator", "0815-")  # with PYLON_CAMEMU=2 there are 0815-0000 and 0815-0001


def find(address: str) -> list[ListedCamera]:
    """The cameras that the driver sees."""
    devices = _transport(address).EnumerateDevices()
    return [ListedCamera(f"basler:{d.GetSerialNumber()}", d.GetModelName()) for d in devices]


def _transport(address: str) -> Any:
    """The emulator's layer alone where that will do: the whole factory searches the network."""
    if not address.startswith(_EMULATED):
        return pylon.TlFactory.GetInstance()
    os.environ.setdefault("PYLON_CAMEMU", "1")
    if (emulator := pylon.TlFactory.GetInstance().CreateTl("BaslerCamEmu")) is None:
        raise AcquisitionError("Basler's emulator is off. Set PYLON_CAMEMU=1, and start again.")
    return emulator


class Basler(Industrial):
    """Opened by its serial number."""

    def __init__(self, address: str, settings: Settings) -> None:
        super().__init__(f"basler:{address}", settings)
        transport = _transport(address)
        devices = {device.GetSerialNumber(): device for device in transport.EnumerateDevices()}
        serial = next(iter(devices), "") if address == "emulator" else address
        if serial not in devices:
            raise self._not_among(devices)
        self.device = pylon.InstantCamera(transport.CreateDevice(devices[serial]))
        self._is_started = False
        try:
            self.device.Open()
            self.device.MaxNumBuffer.Value = BUFFERS
            self._set_up()
        except BaseException:
            self.close()
            raise

    def read(self) -> Grab | None:
        if not self._is_started:
            self.device.StartGrabbing(pylon.GrabStrategy_OneByOne)
            self._is_started = True
        try:
            return self._retrieve()
        finally:  # the driver's own error for this is obscure, if it gives one
            if self.device.IsCameraDeviceRemoved():
                raise AcquisitionError(f"{self.name} was unplugged. Check its cable and power.")

    def close(self) -> None:
        self.device.DestroyDevice()

    def _retrieve(self) -> Grab | None:
        with self.device.RetrieveResult(int(1000 * POLL_S), pylon.TimeoutHandling_Return) as got:
            if not got.IsValid():
                return None
            if not got.GrabSucceeded() or (got.HasCRC() and not got.CheckCRC()):
                return self._grab(None, None, 0)
            buffer = got.GetImageBuffer()
            image = self._format.decode(buffer, got.Width, got.Height, padding=got.PaddingX)
            return self._grab(image, got.BlockID, got.TimeStamp / self._ticks_per_s)

    def _get(self, feature: str, part: str) -> Any:
        return getattr(self.device.GetNodeMap().GetNode(feature), part.capitalize())

    def _put(self, feature: str, value: object) -> None:
        self.device.GetNodeMap().GetNode(feature).Value = value
