"""Three studies related to the DEB-IPM, rebuilt: the models of chapters 7 to 9."""
