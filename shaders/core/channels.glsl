// 1 in the channel with the given index and 0 in the others: 0, 1 and 2 are red, green and blue.
vec3 channel_mask(int channel) {
    return vec3(channel == 0 ? 1.0 : 0.0, channel == 1 ? 1.0 : 0.0, channel == 2 ? 1.0 : 0.0);
}
