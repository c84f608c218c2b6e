#!/bin/sh
# The step that action.yml runs. It reads the checkout's git objects, and never its files.
set -eu

stop() {
  printf 'dehub: %s\n' "$1" >&2
  exit 2
}

is_id() {
  case $1 in *[!0-9a-fA-F]*) return 1 ;; esac
  [ ${#1} = 40 ] || [ ${#1} = 64 ]
}

home=$(cd "$(dirname "$0")/.." && pwd -P)
cd "$GITHUB_WORKSPACE"
cd -- "${DEHUB_CHECKOUT:-.}"
case $home/ in
  "$(pwd -P)"/*) stop 'The action is part of the checkout that it should judge. Use it from its own repository, at a commit id.' ;;
esac
# An unset workflow variable is empty text, and "required" does not catch that.
pin=${DEHUB_PRIME:-}
pin=${pin##*#}
is_id "$pin" || stop 'The input "prime" must be a full commit id, or URL#ID. `dehub trust` in a clone shows it.'
case ${DEHUB_STRICT:-false} in
  true | True | TRUE) strict=--strict ;;
  false | False | FALSE) strict= ;;
  *) stop 'The input "strict" must be true or false.' ;;
esac
git rev-parse --git-dir >/dev/null 2>&1 || stop 'There is no checkout here. Run actions/checkout first, or set the input "path".'

# For a pull request, GITHUB_SHA is a merge that the service made up, or the base branch.
commit=${DEHUB_PULL_REQUEST_HEAD:-$GITHUB_SHA}
is_id "$commit" || stop 'The event names no commit.'
tag=
if [ -n "${DEHUB_PULL_REQUEST_HEAD:-}" ]; then
  branch=${DEHUB_BRANCH:-${GITHUB_HEAD_REF:-}}
  [ -n "$branch" ] || stop 'The event names no branch. Set the input "branch".'
else
  case $GITHUB_REF in
    refs/tags/*) tag=$GITHUB_REF ;;
    refs/heads/*) branch=${DEHUB_BRANCH:-${GITHUB_REF#refs/heads/}} ;;
    *) branch=${DEHUB_BRANCH:-} && [ -n "$branch" ] || stop 'The event names no branch. Set the input "branch".' ;;
  esac
fi

# A refusal quotes commit messages, in which the runner must not look for commands.
resume=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
echo "::stop-commands::$resume"
trap 'echo "::$resume::"' EXIT
exec 2>&1

# The checkout is shallow, lacks main, and may have turned an annotated tag into a bare commit id.
# Other tags come too, since one may vouch for a branch's commits, or have the branch's name.
set -- '+refs/heads/main:refs/remotes/origin/main' "$commit" '+refs/tags/*:refs/tags/*'
[ "$(git rev-parse --is-shallow-repository)" = true ] && deepen=--unshallow || deepen=
git -c core.hooksPath=/dev/null fetch --quiet --no-tags --no-recurse-submodules $deepen origin "$@" ||
  stop 'The history could not be fetched. The repository needs a branch main, and the checkout must keep its credentials.'

if [ -n "$tag" ]; then
  git ls-remote --exit-code origin "$tag" >/dev/null || stop 'The tag is gone since this run began.'
  [ "$(git rev-parse "$tag^{commit}")" = "$(git rev-parse "$commit^{commit}")" ] || stop 'The tag has moved since this run began.'
  set -- "--rev=$tag"
else
  set -- "--rev=$commit" "--branch=$branch"
fi
node "$home/dist/cli/main.js" verify --no-cache "--prime=$pin" $strict "$@"
