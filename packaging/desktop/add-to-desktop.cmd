@echo off
rem Opens .wdz and .wavedesk files with the WaveDesk in this folder. Run it again after a move.
set "classes=HKCU\Software\Classes"
reg add "%classes%\WaveDesk.File" /ve /d "WaveDesk file" /f
reg add "%classes%\WaveDesk.File\DefaultIcon" /ve /d "%~dp0wavedesk-window.exe" /f
reg add "%classes%\WaveDesk.File\shell\open\command" /ve /d "\"%~dp0wavedesk-window.exe\" \"%%1\"" /f
reg add "%classes%\.wdz" /ve /d WaveDesk.File /f
reg add "%classes%\.wavedesk" /ve /d WaveDesk.File /f
