name: dehub verify
description: Verifies the pushed branch, tag or pull request from a pin. Run it right after the checkout.
inputs:
  prime:
    description: The pin, as the address URL#ID that `dehub trust` prints, or as the full id alone.
    required: true
  strict:
    description: With "true", also fail where today's main would not allow what verifies by older rules.
    default: "false"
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
        DEHUB_STRICT: ${{ inputs.strict }}
        DEHUB_BRANCH: ${{ inputs.branch }}
        DEHUB_CHECKOUT: ${{ inputs.path }}
        DEHUB_PULL_REQUEST_HEAD: ${{ github.event.pull_request.head.sha }}
      run: sh scripts/verify-action.sh
