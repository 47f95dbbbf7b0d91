#!/usr/bin/env bash
# Builds and runs the benchmarks, then prints the report.
set -euo pipefail
cd "$(dirname "$0")/.."
export LC_ALL=C

usage() {
  cat <<'END'
Usage: ./dev bench [OPTION...] [SECTION...]
       ./dev bench once BINDING ROW COUNT [WRAPPER...]
       ./dev bench report [--docs] [RESULTS]

Sections (default: all):
  game everyday host twin instructions calls scaling memory collector build

  --rows=REGEX      Only the rows that match
  --bindings=REGEX  Only the bindings that match: ahu, plain_lua, c_api, floor,
                    sol2_{checked,unchecked}_{pointers,c_call,repeated}, and for
                    the game sol2_game_{stored,wrapped}. They run on the VM
                    path. With _stock after its name, Ahu, plain Lua or sol2
                    runs on stock Lua. Of sol2's three forms, the default is the
                    fastest, repeated.
  --rounds=N        The number of interleaved runs (default 3, or 11 for the game)
  --quick           Two short rounds, with no large game, and no build or
                    instructions section unless it is named
  --docs            Rewrite the figures and the chart in docs/ and README.md,
                    from the latest run of each section

once    Does COUNT operations of one row, under a profiler if given:
        ./dev bench once ahu field_get 1000000 valgrind --tool=callgrind
        plain_lua runs the twin of a script's row, and c_api that of a host's.
        A row of the game plays once, whatever the count.
report  Prints the last run again, or the given results file.
END
}

die() {
  echo "bench: $*" >&2
  exit 2
}

readonly results=.cache/bench/results.tsv
readonly kept=.cache/bench/sections # The latest results of each section.
readonly all_sections=(game everyday host twin instructions calls scaling memory collector build)
readonly sol2=(sol2_{checked,unchecked}_{pointers,c_call,repeated}{,_stock})
readonly sol2_game=(sol2_game_{stored,wrapped}{,_stock})

# Each suite is a section, a file of rows, and the bindings that run it.
readonly suites=(
  "calls workloads.lua ahu ahu_stock c_api floor ${sol2[*]}"
  "calls extra_workloads.lua ahu ahu_stock ${sol2[*]}"
  "calls ahu/object_workloads.lua ahu"
  "twin twin_workloads.lua ahu ahu_stock ${sol2[*]}"
  "everyday everyday_workloads.lua ahu ahu_stock"
  "host host_workloads.lua ahu ahu_stock"
  "game game/rows.lua ahu ahu_stock plain_lua plain_lua_stock ${sol2_game[*]}"
  "scaling ahu/scaling_workloads.lua ahu"
  "memory ahu/memory_workloads.lua ahu"
  "collector ahu/collector_workloads.lua ahu"
)

# Prints a binding's package and name: its label, and its path in bazel-bin.
target() {
  local name=${1%_stock} lua=_vm_path
  [[ $1 == "$name" ]] || lua=
  case $name in
    ahu | plain_lua) echo "bench/ahu/ahu$lua" ;;
    sol2_game_*) echo "bench/sol2/sol2_game$lua" ;;
    sol2_*) echo "bench/sol2/$name$lua" ;;
    vm_path | unedited_lua) echo "bench/unbound/$name" ;;
    *) echo "bench/$name$lua" ;;
  esac
}

# Usage: rows_for BINDING FILE
# Prints the path of the rows. An engine of the game that is partly Lua has its
# own file, which sets it up.
rows_for() {
  local name=${1%_stock}
  case $name:$2 in
    plain_lua:game/*) echo bench/game/plain_rows.lua ;;
    sol2_game_*) echo "bench/sol2/${name#sol2_}_rows.lua" ;;
    *) echo "bench/$2" ;;
  esac
}

# Links sol2's headers to where bench/sol2/BUILD expects them.
find_sol2() {
  local headers
  headers=$(bench/sol2/fetch.sh) && ln -sfn "$headers" bench/sol2/include
}

declare -A programs # The path of each binding that has been built.

# Usage: build BINDING...
# One configuration serves both builds of Lua; see defs.bzl.
build() {
  local binding path labels=()
  (($# > 0)) || return 0
  for binding in "$@"; do
    path=$(target "$binding")
    labels+=("//${path%/*}:${path##*/}")
  done
  bazel build --config=opt --config=stock_lua --show_result=0 "${labels[@]}" >&2
  for binding in "$@"; do programs[$binding]=$(realpath bazel-bin)/$(target "$binding"); done
}

# Usage: has_row BINDING PATH ROW
has_row() { [[ $'\n'$("${programs[$1]}" --file="$2") == *$'\n'"$3 "* ]]; }

has_twin() { [[ $1 == @(twin|everyday|host) ]]; }

# Usage: twin_of SECTION
twin_of() { if [[ $1 == host ]]; then echo c_api; else echo plain_lua; fi; }

run_once() {
  (($# >= 3)) || die "once needs a binding, a row and a count"
  local asked=$1 row=$2 count=$3 suite section file members binding twin known=false
  shift 3
  [[ $count =~ ^[1-9][0-9]*000$ ]] || die "the count must be a multiple of 1000, not $count"
  [[ $asked != sol2_* ]] || find_sol2
  for suite in "${suites[@]}"; do
    read -r section file members <<<"$suite"
    binding=$asked twin=false
    # Ahu's program runs the twin too.
    if has_twin "$section"; then binding=${asked/#$(twin_of "$section")/ahu}; fi
    [[ $binding == "$asked" ]] || twin=true
    [[ " $members " == *" $binding "* ]] || continue
    known=true file=$(rows_for "$binding" "$file")
    [[ -v programs[$binding] ]] || build "$binding"
    if has_row "$binding" "$file" "$row"; then
      exec "$@" "${programs[$binding]}" --twin=$twin --file="$file" --row="$row" --count="$count"
    fi
  done
  $known || die "unknown binding: $asked"
  die "$asked has no row $row"
}

# Usage: wanted SECTION BINDING
wanted() {
  [[ $2 != sol2_* ]] || $have_sol2 || return 1
  [[ -n $binding_filter ]] || {
    [[ $1 == build || $2 != *_@(c_call|pointers)* ]]
    return
  }
  [[ $2 =~ $binding_filter ]] || { has_twin "$1" && [[ ${2/#ahu/plain_lua} =~ $binding_filter ]]; }
}

# Prints "FILE BINDING..." for each of a section's suites that has a wanted one.
wanted_suites() {
  local suite section file members binding bindings
  for suite in "${suites[@]}"; do
    read -r section file members <<<"$suite"
    [[ $section == "$1" ]] || continue
    bindings=()
    for binding in $members; do
      if wanted "$section" "$binding"; then bindings+=("$binding"); fi
    done
    ((${#bindings[@]} == 0)) || echo "$file ${bindings[*]}"
  done
}

# Usage: ask_lua_build BINDING vm_path|release
ask_lua_build() { "${programs[$1]}" --file=bench/ahu/lua_build.lua --row="$2"; }

# Builds all that the sections need.
build_sections() {
  local section members needed=() counts=false
  for section in "${sections[@]}"; do
    while read -ra members; do needed+=("${members[@]:1}"); done < <(wanted_suites "$section")
    if [[ $section == instructions ]] && wanted "$section" ahu; then needed+=(ahu) counts=true; fi
  done
  build "${needed[@]}"
  if $counts && [[ $(ask_lua_build ahu vm_path) == 1 ]]; then build vm_path unedited_lua; fi
}

# Prints one "timed|untimed FILE ROW BINDING" for each measurement of a section,
# with a row's bindings next to each other.
plan() {
  local file members binding row kind
  local -A rows
  while read -r file members; do
    for binding in $members; do
      rows[$binding]=$("${programs[$binding]}" --file="$(rows_for "$binding" "$file")") || exit
    done
    while read -r row kind; do
      [[ $row =~ $row_filter ]] || continue
      if $quick && [[ $row == game_10x ]]; then continue; fi
      for binding in $members; do
        [[ $'\n'${rows[$binding]} != *$'\n'"$row "* ]] || echo "$kind $file $row $binding"
      done
    done <<<"${rows[${members%% *}]}"
  done < <(wanted_suites "$1")
}

# Usage: measure_time FILE ROW BINDING
measure_time() {
  local lines first second
  lines=$("${programs[$3]}" --file="$(rows_for "$3" "$1")" --row="$2" --seconds="$seconds") || return
  # A row with several figures gives each a name.
  while read -r first second; do
    printf '%s\t%s\t%s\n' "$2${second:+_$first}" "$3" "${second:-$first}"
  done <<<"$lines"
}

# Usage: measure_ratio FILE ROW BINDING
measure_ratio() {
  local line ratio twin_time peer=plain_lua
  [[ $1 != host_* ]] || peer=c_api
  line=$("${programs[$3]}" --file="bench/$1" --ratios --row="$2" --seconds="$seconds") || return
  read -r _ ratio _ _ _ _ twin_time _ <<<"$line"
  printf '%s\t%s\t%s\n' "$2" "$3/twin" "$ratio"
  [[ $3 != ahu* ]] || printf '%s\t%s\t%s\n' "$2" "${3/#ahu/$peer}" "$twin_time"
}

# Usage: measure_round FUNCTION ROUND <PLAN
# Each measurement gets a process of its own, so none inherits another's heap.
measure_round() {
  local kind file row binding
  while read -r kind file row binding; do
    [[ $kind == timed || $row == game || $2 == 1 ]] || continue
    "$1" "$file" "$row" "$binding" || die "$row failed on $binding"
  done
}

measure_rows() {
  local section=$1 measure=measure_time count=${rounds:-3} jobs round
  if has_twin "$section"; then measure=measure_ratio; fi
  if [[ $section == game ]]; then count=${rounds:-11}; fi
  jobs=$(plan "$section")
  [[ -n $jobs ]] || return 0
  if has_twin "$section"; then
    echo "# ratios to a twin are the median of $count runs of at least $seconds s"
  elif [[ $section == game ]]; then
    echo "# the game's figures are the median of $count runs, or those of one at ten times the size"
  elif [[ $'\n'$jobs == *$'\n'timed* ]]; then
    echo "# times are the best of $count runs of at least $seconds s"
  fi
  for ((round = 1; round <= count; round++)); do
    echo "bench: $section, round $round of $count" >&2
    measure_round "$measure" "$round" <<<"$jobs"
  done
}

measure_instructions() {
  [[ -v programs[vm_path] ]] || return 0
  echo "bench: counting instructions" >&2
  bench/unbound/measure.sh "${programs[vm_path]%/*}" "$row_filter"
}

measure_build_cost() {
  [[ build_cpu_time =~ $row_filter || build_memory =~ $row_filter ||
    build_code =~ $row_filter ]] || return 0
  local binding
  for binding in ahu sol2_checked_pointers; do
    if wanted build "$binding"; then bench/build_cost/measure.sh "$binding"; fi
  done
}

describe_run() {
  local processor system binding release
  processor=$(sed -n 's/^model name\s*: //p' /proc/cpuinfo 2>/dev/null | sed -n 1p) || true
  system=$(sed -n 's/^PRETTY_NAME="\(.*\)"/\1/p' /etc/os-release 2>/dev/null) || true
  echo "# ${processor:-unknown processor} ($(uname -m), $(nproc) cores), ${system:-$(uname -s)}"
  echo "# $("${CC:-g++}" --version | sed -n 1p)"
  for binding in ahu ahu_stock; do
    [[ -v programs[$binding] ]] || continue
    release=5.4.$(ask_lua_build "$binding" release)
    case $binding$(ask_lua_build "$binding" vm_path) in
      ahu1) echo "# the VM path is built on Lua $release" ;;
      ahu0) echo "# this build has NO VM PATH, so its figures are those of stock Lua $release" ;;
      ahu_stock0) echo "# stock Lua is the system's $release" ;;
      *) die "--config=stock_lua built the VM path" ;;
    esac
  done
}

# Usage: report [--docs] [RESULTS]
report() {
  local files=("$results")
  if [[ $* == --docs ]]; then
    files=("$kept"/*.tsv)
    [[ -f ${files[0]} ]] || files=("$results")
  elif (($# > 0)); then
    files=()
  fi
  lua5.4 bench/report/main.lua "${files[@]}" "$@"
}

case ${1:-} in
  once) run_once "${@:2}" ;;
  report)
    report "${@:2}"
    exit
    ;;
esac

sections=() docs=() row_filter=. binding_filter='' rounds='' seconds=0.05 quick=false
for argument in "$@"; do
  case $argument in
    --rows=?*) row_filter=${argument#*=} ;;
    --bindings=?*) binding_filter=${argument#*=} ;;
    --rounds=*)
      rounds=${argument#*=}
      [[ $rounds =~ ^[1-9][0-9]*$ ]] || die "--rounds takes a positive number, not '$rounds'"
      ;;
    --quick) quick=true seconds=0.02 ;;
    --docs) docs=(--docs) ;;
    -h | --help)
      usage
      exit
      ;;
    *)
      [[ " ${all_sections[*]} " == *" $argument "* ]] || die "unknown argument: $argument (try --help)"
      sections+=("$argument")
      ;;
  esac
done
if $quick; then : "${rounds:=2}"; fi
if ((${#sections[@]} == 0)); then
  sections=("${all_sections[@]}")
  if $quick; then sections=(game everyday host twin calls scaling memory collector); fi
fi

have_sol2=false
for binding in "${sol2[@]}" "${sol2_game[@]}"; do
  [[ $binding =~ ${binding_filter:-.} && ${sections[*]} =~ game|twin|calls|build ]] || continue
  if find_sol2; then have_sol2=true; else echo "bench: going on without sol2" >&2; fi
  break
done

# What needs no quiet machine shares the cores. Then no compiler runs beside a row.
mkdir -p "$kept"
if [[ " ${sections[*]} " == *" build "* ]]; then measure_build_cost; fi >"$kept/build.new" &
compiling=$!
build_sections
if [[ " ${sections[*]} " == *" instructions "* ]]; then measure_instructions; fi >"$kept/instructions.new"
wait $compiling

: >"$results.new"
for section in "${sections[@]}"; do
  {
    describe_run
    case $section in
      instructions | build) cat "$kept/$section.new" ;;
      *) measure_rows "$section" ;;
    esac
  } >"$kept/new"
  grep -qv '^#' "$kept/new" || continue
  cat "$kept/new" >>"$results.new"
  mv "$kept/new" "$kept/$section.tsv"
done
[[ -s $results.new ]] || die "no row matches"
mv "$results.new" "$results"
echo "bench: took $SECONDS s" >&2
report "${docs[@]}"
