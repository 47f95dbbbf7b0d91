#!/usr/bin/env bash
# Compiles the generated file for one binding, and prints the cost as results:
# CPU seconds, the compiler's peak megabytes, and kilobytes of code and data.
# Run from the repository's root.
# Usage: bench/build_cost/measure.sh ahu|sol2_checked_pointers
set -euo pipefail

binding=$1
if [[ ! -x /usr/bin/time ]] && command -v dpkg-query >/dev/null; then
  tools/install.sh time
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$PWD" "$scratch/ahu"
read -ra flags < <(pkg-config --cflags lua5.4 absl_statusor)
flags+=(-std=c++20 -O2 -DNDEBUG -I "$scratch" -isystem bench/sol2/include)

echo "bench: compiling 600 members with $binding" >&2
lua5.4 bench/build_cost/generate.lua "${binding%%_*}" >"$scratch/members.cc"
/usr/bin/time --format='%U %S %M' --output="$scratch/cost" \
  "${CC:-g++}" "${flags[@]}" -c "$scratch/members.cc" -o "$scratch/members.o"

awk -v OFS='\t' -v binding="$binding" '{
  print "build_cpu_time", binding, $1 + $2
  print "build_memory", binding, $3 / 1024
}' "$scratch/cost"
size "$scratch/members.o" |
  awk -v OFS='\t' -v binding="$binding" 'NR == 2 { print "build_code", binding, ($1 + $2) / 1024 }'
