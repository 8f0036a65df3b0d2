// The generic faceplate.
export {};
