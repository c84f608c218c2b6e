/** The token that the user has put in the environment, for a server that they name. */
export const tokenIn = (env: NodeJS.ProcessEnv): string | undefined => env.DEHUB_TOKEN || env.DEHUB_ADMIN_TOKEN;
