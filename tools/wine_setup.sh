#!/usr/bin/env bash
# Sets up Windows Python with cotrend's libraries under Wine 8, for tests/end_to_end/test_wine.py.
# The home folder is C:\users\Łódź lab, which has a space, and letters outside code page 1252.
#
#   tools/wine_setup.sh EMPTY_DIR       needs Debian's wine64 and binutils, micromamba and uv
#   COTREND_WINE=EMPTY_DIR python3 bootstrap.py test -n 0 tests/end_to_end/test_wine.py
set -euo pipefail
lock=$(realpath "$(dirname "$0")/../envs/requirements.txt")
mkdir -p "$1" && cd "$1"
export WINEPREFIX="$PWD/prefix" WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;winedbg.exe=d" LANG=C.UTF-8
export WINEPATH='C:\Python312;C:\Python312\Library\bin'
wine=/usr/lib/wine/wine64 drive=$WINEPREFIX/drive_c

$wine wineboot -i
$wine winecfg -v win10
micromamba create -y -q --platform win-64 -p "$drive/Python312" -c conda-forge python=3.12
rm -rf "${drive:?}/Python312/lib" "${drive:?}/Python312/bin" # lib clashes with Lib

# What Wine 8 lacks: functions of ucrtbase (overridden above), one that _wmi needs, and ProcessPrng for Rust wheels.
rm "$drive/Python312/DLLs/_wmi.pyd"
printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >prng.def
as /dev/null -o empty.o
objcopy -O pe-x86-64 empty.o empty.obj
ld -m i386pep --shared -e 0 prng.def empty.obj -o "$drive/windows/system32/bcryptprimitives.dll"

$wine 'C:\Python312\python.exe' -m venv 'C:\users\Łódź lab\env' </dev/null 2>&1 | cat
uv pip install -q --python-platform x86_64-pc-windows-msvc --python-version 3.12 --no-deps \
  --target "$drive/users/Łódź lab/env/Lib/site-packages" --requirement "$lock"
