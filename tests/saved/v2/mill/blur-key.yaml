{version: 1, key: d3f5548810b2a49bc4f7a6ce48412bc0f8a04cbc31b3e67544be10bf28541c48,
  blur: 0.25}
