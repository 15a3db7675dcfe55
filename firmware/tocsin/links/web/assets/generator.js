// A password with no words in it: 20 characters of 32 that cannot be confused, which is 100 bits.
function generatePassword() {
  const alphabet = "abcdefghijkmnpqrstuvwxyz23456789";
  const characters = [...crypto.getRandomValues(new Uint8Array(20))].map((n) => alphabet[n % 32]);
  return characters.join("").match(/.{5}/g).join("-");
}
