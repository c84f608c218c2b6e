name: dehub verify
description: Verifies the pushed branch, tag or pull request from a pinned prime commit. Run it right after the checkout.
inputs:
  prime:
    description: The full id of the prime commit, or of a later commit of main. `dehub trust` shows it.
    required: true
  branch:
    description: The branch name to verify for. The default is the pushed branch, or a pull request's own.
    default: ""
  path:
    description: The folder of the checkout.
    default: .
runs:
  using: composite
  steps:
    # In the action's own folder, so that no .npmrc or package.json of the checkout is read.
    - name: Build dehub
      shell: bash
      working-directory: ${{ github.action_path }}
      run: node scripts/build.js
    # Values go through the environment: pasted into the command, a branch name could run as shell code.
    - name: Verify
      shell: bash
      working-directory: ${{ github.action_path }}
      env:
        DEHUB_PRIME: ${{ inputs.prime }}
        DEHUB_BRANCH: ${{ inputs.branch }}
        DEHUB_CHECKOUT: ${{ inputs.path }}
        DEHUB_PULL_REQUEST_HEAD: ${{ github.event.pull_request.head.sha }}
      run: sh scripts/verify-action.sh
