"""From the histories of a test to each girder's distribution factors."""
