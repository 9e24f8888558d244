<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-wavedesk-compressed">
    <comment>WaveDesk compressed picture</comment>
    <icon name="wavedesk"/>
    <glob pattern="*.wdz"/>
    <magic><match type="big32" offset="0" value="0x8957445a"/></magic>
  </mime-type>
  <mime-type type="application/x-wavedesk-comparison">
    <comment>WaveDesk comparison</comment>
    <icon name="wavedesk"/>
    <glob pattern="*.wavedesk"/>
  </mime-type>
</mime-info>
