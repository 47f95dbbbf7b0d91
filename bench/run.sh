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

Sections (default: all): calls scaling memory collector build

  --rows=REGEX      Only the rows that match
  --bindings=REGEX  Only the bindings that match: ahu, c_api, floor,
                    sol2_{checked,unchecked}_{pointers,c_call,repeated}
  --rounds=N        Keep the best of N interleaved runs (default 9)
  --quick           Two short rounds, and no build section unless it is named
  --docs            Rewrite the figures and the chart in docs/

once    Does COUNT operations of one row, under a profiler if given:
        ./dev bench once ahu field_get 1000000 valgrind --tool=callgrind
report  Prints the last run again, or the given results file.
END
}

die() {
  echo "bench: $*" >&2
  exit 2
}

readonly results=.cache/bench/results.tsv
readonly sol2=(sol2_{checked,unchecked}_{pointers,c_call})
readonly sol2_repeated=(sol2_{checked,unchecked}_repeated)

# Each suite is a section, a file of rows, and the bindings that run it.
readonly suites=(
  "calls workloads.lua ahu c_api floor ${sol2[*]} ${sol2_repeated[*]}"
  "calls extra_workloads.lua ahu ${sol2[*]}"
  "calls ahu/object_workloads.lua ahu"
  "scaling ahu/scaling_workloads.lua ahu"
  "memory ahu/memory_workloads.lua ahu"
  "collector ahu/collector_workloads.lua ahu"
)

# Prints a binding's package and name: its label, and its path in bazel-bin.
target() {
  case $1 in
    ahu) echo bench/ahu/ahu ;;
    sol2_*) echo "bench/sol2/$1" ;;
    *) echo "bench/$1" ;;
  esac
}

# Links sol2's headers to where bench/sol2/BUILD expects them.
find_sol2() {
  local headers
  headers=$(bench/sol2/fetch.sh) && ln -sfn "$headers" bench/sol2/include
}

# Builds the given bindings, and sets `bin` to the directory they are under.
build() {
  local binding path labels=()
  for binding in "$@"; do
    path=$(target "$binding")
    labels+=("//${path%/*}:${path##*/}")
  done
  bazel build --config=opt --show_result=0 "${labels[@]}" >&2
  bin=$(realpath bazel-bin)
}

report() { lua5.4 bench/report/main.lua "$@"; }

run_once() {
  (($# >= 3)) || die "once needs a binding, a row and a count"
  local binding=$1 row=$2 count=$3 suite file members program
  shift 3
  [[ $count =~ ^[1-9][0-9]*000$ ]] || die "the count must be a multiple of 1000, not $count"
  [[ "${suites[0]#*.lua} " == *" $binding "* ]] || die "unknown binding: $binding"
  [[ $binding != sol2_* ]] || find_sol2
  build "$binding"
  program=$bin/$(target "$binding")
  for suite in "${suites[@]}"; do
    read -r _ file members <<<"$suite"
    [[ " $members " == *" $binding "* ]] || continue
    if [[ $'\n'$("$program" --file="bench/$file") == *$'\n'"$row "* ]]; then
      exec "$@" "$program" --file="bench/$file" --row="$row" --count="$count"
    fi
  done
  die "$binding has no row $row"
}

# Sets `jobs` to one "timed|untimed FILE ROW BINDING" for each measurement, with
# a row's bindings next to each other.
plan() {
  local suite section file members binding bindings rows row kind chosen=() needed=()
  for suite in "${suites[@]}"; do
    read -r section file members <<<"$suite"
    [[ " ${sections[*]} " == *" $section "* ]] || continue
    bindings=()
    for binding in $members; do
      if wanted "$binding"; then bindings+=("$binding"); fi
    done
    ((${#bindings[@]} == 0)) || chosen+=("$file ${bindings[*]}")
    needed+=("${bindings[@]}")
  done
  jobs=()
  ((${#needed[@]} > 0)) || return 0
  build "${needed[@]}"

  for suite in "${chosen[@]}"; do
    read -r file members <<<"$suite"
    rows=$("$bin/$(target "${members%% *}")" --file="bench/$file")
    while read -r row kind; do
      [[ $row =~ $row_filter ]] || continue
      for binding in $members; do
        # This form differs from c_call only where members are inherited.
        [[ $binding != *_repeated || $row =~ ^inherited_|^frame_update$ ]] || continue
        jobs+=("$kind $file $row $binding")
      done
    done <<<"$rows"
  done
}

wanted() { [[ $1 =~ $binding_filter ]] && { [[ $1 != sol2_* ]] || $have_sol2; }; }

# Each measurement gets a process of its own, so none inherits another's heap.
measure() {
  local round job kind file row binding figure
  for ((round = 1; round <= rounds && ${#jobs[@]} > 0; round++)); do
    echo "bench: round $round of $rounds" >&2
    for job in "${jobs[@]}"; do
      read -r kind file row binding <<<"$job"
      [[ $kind == timed || $round == 1 ]] || continue
      figure=$("$bin/$(target "$binding")" --file="bench/$file" --row="$row" \
        --seconds="$seconds") || die "$row failed on $binding"
      printf '%s\t%s\t%s\n' "$row" "$binding" "$figure"
    done
  done
}

measure_build_cost() {
  [[ " ${sections[*]} " == *" build "* ]] || return 0
  [[ build_cpu_time =~ $row_filter || build_memory =~ $row_filter ||
    build_code =~ $row_filter ]] || return 0
  local binding
  for binding in ahu sol2_checked_pointers; do
    if wanted "$binding"; then bench/build_cost/measure.sh "$binding"; fi
  done
}

describe_run() {
  local processor system
  processor=$(sed -n 's/^model name\s*: //p' /proc/cpuinfo 2>/dev/null | sed -n 1p) || true
  system=$(sed -n 's/^PRETTY_NAME="\(.*\)"/\1/p' /etc/os-release 2>/dev/null) || true
  echo "# ${processor:-unknown processor} ($(uname -m), $(nproc) cores), ${system:-$(uname -s)}"
  echo "# $("${CC:-g++}" --version | sed -n 1p), Lua $(pkg-config --modversion lua5.4 2>/dev/null)"
  echo "# best of $rounds runs of at least $seconds s"
}

case ${1:-} in
  once) run_once "${@:2}" ;;
  report)
    report "$results" "${@:2}"
    exit
    ;;
esac

sections=() docs=() row_filter=. binding_filter=. rounds='' seconds=0.1 quick=false
for argument in "$@"; do
  case $argument in
    calls | scaling | memory | collector | build) sections+=("$argument") ;;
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
    *) die "unknown argument: $argument (try --help)" ;;
  esac
done
if $quick; then : "${rounds:=2}"; else : "${rounds:=9}"; fi
if ((${#sections[@]} == 0)); then
  sections=(calls scaling memory collector)
  $quick || sections+=(build)
fi

have_sol2=false
for binding in "${sol2[@]}" "${sol2_repeated[@]}"; do
  [[ $binding =~ $binding_filter && ${sections[*]} =~ calls|build ]] || continue
  if find_sol2; then have_sol2=true; else echo "bench: going on without sol2" >&2; fi
  break
done

plan
mkdir -p "${results%/*}"
{
  describe_run
  measure
  measure_build_cost
} >"$results.new"
grep -qv '^#' "$results.new" || die "no row matches"
mv "$results.new" "$results"
report "$results" "${docs[@]}"
